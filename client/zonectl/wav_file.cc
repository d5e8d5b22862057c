#include "client/zonectl/wav_file.h"

#include <sndfile.h>

#include <filesystem>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace zoned::zonectl {
namespace {

absl::Status WriteError(const std::string& path, const std::string& cause) {
  return absl::FailedPreconditionError(absl::StrCat(path, ": cannot be written: ", cause));
}

}  // namespace

absl::Status WriteFloatWav(const std::string& path, int sample_rate,
                           const std::vector<std::vector<float>>& channels) {
  SF_INFO format{.samplerate = sample_rate,
                 .channels = static_cast<int>(channels.size()),
                 .format = SF_FORMAT_WAV | SF_FORMAT_FLOAT};
  if (sf_format_check(&format) == SF_FALSE) {
    return WriteError(path, absl::StrCat("libsndfile cannot put ", channels.size(), " channels at ",
                                         sample_rate, " Hz in a WAV file; use --json"));
  }
  const auto frames = static_cast<sf_count_t>(channels[0].size());
  std::vector<float> interleaved;
  interleaved.reserve(frames * channels.size());
  for (sf_count_t frame = 0; frame < frames; ++frame) {
    for (const std::vector<float>& channel : channels) interleaved.push_back(channel[frame]);
  }

  SNDFILE* const file = sf_open(path.c_str(), SFM_WRITE, &format);
  if (file == nullptr) return WriteError(path, sf_strerror(nullptr));
  // The peak chunk holds the time, so equal filters would give different files.
  sf_command(file, SFC_SET_ADD_PEAK_CHUNK, nullptr, SF_FALSE);
  std::string failure;
  if (sf_writef_float(file, interleaved.data(), frames) != frames) failure = sf_strerror(file);
  if (const int error = sf_close(file); error != 0) failure = sf_error_number(error);
  if (failure.empty()) return absl::OkStatus();
  if (std::error_code error;
      std::filesystem::is_regular_file(std::filesystem::symlink_status(path, error))) {
    std::filesystem::remove(path, error);
  }
  return WriteError(path, failure);
}

}  // namespace zoned::zonectl
