#include "render/clip.h"

#include <algorithm>
#include <limits>
#include <span>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/resample.h"
#include "dsp/status_macros.h"
#include "render/audio_file.h"

namespace zoned::render {
namespace {

// Reads in pieces, so that a file of many channels needs no more memory than one of them.
absl::StatusOr<dsp::Signal> ReadMono(AudioFileReader& reader, std::optional<int> channel) {
  constexpr int kPieceFrames = 4096;
  const int first = channel.value_or(0);
  const int count = channel.has_value() ? 1 : reader.channels();
  dsp::Signal mono(1, static_cast<int>(reader.frames()));
  for (std::span<float> left = mono.samples(); !left.empty();) {
    ASSIGN_OR_RETURN(const dsp::Signal piece, reader.Read(kPieceFrames));
    for (int index = first; index < first + count; ++index) {
      const std::span<const float> samples = piece.channel(index);
      for (int frame = 0; frame < piece.frames(); ++frame) left[frame] += samples[frame] / count;
    }
    left = left.subspan(piece.frames());
  }
  return mono;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const dsp::Signal>> LoadClip(const std::filesystem::path& path,
                                                            int sample_rate_hz,
                                                            const ClipOptions& options) {
  if (sample_rate_hz < 1) {
    return absl::InvalidArgumentError(
        absl::StrFormat("sample_rate_hz is %d; it must be positive", sample_rate_hz));
  }
  ASSIGN_OR_RETURN(const auto reader, AudioFileReader::Open(path));
  if (options.channel && (*options.channel < 0 || *options.channel >= reader->channels())) {
    return absl::InvalidArgumentError(
        absl::StrFormat("\"%s\" has no channel %d; choose one from 0 to %d", path.string(),
                        *options.channel, reader->channels() - 1));
  }
  const int file_rate_hz = reader->sample_rate_hz();
  const double seconds = static_cast<double>(reader->frames()) / file_rate_hz;
  const double max_frames = std::min<int64_t>(options.max_frames, std::numeric_limits<int>::max());
  const double max_seconds = max_frames / std::max(file_rate_hz, sample_rate_hz);
  if (seconds > max_seconds) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "\"%s\" lasts %.1f s, and the limit at this sample rate is %.1f s; shorten it, or play it "
        "into a device input",
        path.string(), seconds, max_seconds));
  }

  ASSIGN_OR_RETURN(dsp::Signal clip, ReadMono(*reader, options.channel));
  if (file_rate_hz != sample_rate_hz) {
    ASSIGN_OR_RETURN(clip, dsp::Resample(clip, file_rate_hz, sample_rate_hz));
  }
  return std::make_shared<const dsp::Signal>(std::move(clip));
}

}  // namespace zoned::render
