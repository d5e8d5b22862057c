#include "render/audio_file.h"

#include <fcntl.h>
#include <sndfile.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <mutex>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "dsp/status_macros.h"

namespace zoned::render {
namespace {

// libsndfile's own limit.
constexpr int kMaxFileChannels = 1024;
// Frames go through an interleaved buffer of about this many samples.
constexpr int kBufferSamples = 1 << 16;

struct CloseFile {
  void operator()(SNDFILE* file) const { sf_close(file); }
};
using File = std::unique_ptr<SNDFILE, CloseFile>;

absl::Status FileError(absl::StatusCode code, const std::filesystem::path& path,
                       const std::string& cause) {
  return {code, absl::StrFormat("\"%s\" %s", path.string(), cause)};
}

absl::Status BadFile(const std::filesystem::path& path, const std::string& cause) {
  return FileError(absl::StatusCode::kInvalidArgument, path, cause);
}

// libsndfile keeps the outcome of opening in globals.
std::mutex open_mutex;

// On failure, sets `error`.
File OpenFile(const std::filesystem::path& path, int mode, SF_INFO& info, std::string& error) {
  const std::lock_guard lock(open_mutex);
  // libsndfile takes the name "-" for standard input or output.
  File file(sf_open(path == "-" ? "./-" : path.c_str(), mode, &info));
  if (file == nullptr) error = sf_strerror(nullptr);
  if (error.ends_with('.')) error.pop_back();
  return file;
}

absl::Status CheckReadable(const std::filesystem::path& path) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (status.type() == std::filesystem::file_type::not_found) {
    return FileError(absl::StatusCode::kNotFound, path, "does not exist");
  }
  if (error || access(path.c_str(), R_OK) != 0) {
    return FileError(absl::StatusCode::kPermissionDenied, path,
                     "cannot be read; check its permissions");
  }
  // Opening a pipe or a terminal could wait for ever.
  if (!std::filesystem::is_regular_file(status)) {
    return BadFile(path, "is not a regular file; name an audio file");
  }
  if (std::filesystem::file_size(path, error) == 0) return BadFile(path, "is empty");
  return absl::OkStatus();
}

// libsndfile shortens a file whose header promises more audio than there is, and admits it only in
// its log, with a line such as "data : 8000 (should be 4000)".
bool HeaderPromisesMore(SNDFILE* file) {
  // Programs that write to a pipe cannot know the length, and put a value near 2^31 or 2^32.
  constexpr int64_t kUnknownBytes = 0x7F000000;
  // Of WAV and CAF, AU, AIFF and Wave64.
  constexpr std::array<absl::string_view, 4> kAudioChunks = {"data", "Data", "SSND", "riff"};
  std::array<char, 16384> log{};
  sf_command(file, SFC_GET_LOG_INFO, log.data(), log.size() - 1);
  for (const absl::string_view line : absl::StrSplit(log.data(), '\n')) {
    // RF64 has a wording of its own.
    if (line.find("does not match value from 'ds64'") != absl::string_view::npos) return true;
    const std::vector<absl::string_view> words =
        absl::StrSplit(line, absl::ByAnyChar(" :()"), absl::SkipEmpty());
    const size_t count = words.size();
    int64_t promised = 0;
    int64_t present = 0;
    if (count >= 5 && std::ranges::count(kAudioChunks, words[0]) > 0 &&
        words[count - 3] == "should" && absl::SimpleAtoi(words[count - 4], &promised) &&
        absl::SimpleAtoi(words[count - 1], &present) && promised > present &&
        promised < kUnknownBytes) {
      return true;
    }
  }
  return false;
}

// An MP3 file need not state its length, and libsndfile then guesses it from the first frame. A
// FLAC file that was written to a pipe states none.
bool LengthIsUncertain(const SF_INFO& info) {
  const int container = info.format & SF_FORMAT_TYPEMASK;
  return container == SF_FORMAT_MPEG ||
         (container == SF_FORMAT_FLAC && info.frames == SF_COUNT_MAX);
}

// Decodes the whole file.
absl::StatusOr<int64_t> CountFrames(const std::filesystem::path& path) {
  SF_INFO info{};
  std::unique_lock lock(open_mutex);
  // `file` owns the descriptor, whose position tells how much was decoded.
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  const File file(descriptor < 0 ? nullptr : sf_open_fd(descriptor, SFM_READ, &info, SF_TRUE));
  lock.unlock();
  if (file == nullptr) return BadFile(path, "has a damaged start; copy or export it again");

  std::vector<float> buffer(kBufferSamples);
  int64_t samples = 0;
  while (const sf_count_t got = sf_read_float(file.get(), buffer.data(),
                                              kBufferSamples / info.channels * info.channels)) {
    samples += got;
  }
  // libsndfile never reads past its guess. Tags at the end of a file are smaller than this.
  const off_t decoded_bytes = lseek(descriptor, 0, SEEK_CUR);
  if (lseek(descriptor, 0, SEEK_END) - decoded_bytes > 4096 + decoded_bytes / 20) {
    return BadFile(path,
                   "can be decoded only in part, as it is damaged or does not state its length; "
                   "convert it to WAV or FLAC");
  }
  return samples / info.channels;
}

class SndfileReader final : public AudioFileReader {
 public:
  SndfileReader(std::filesystem::path path, File file, const SF_INFO& info)
      : path_(std::move(path)), file_(std::move(file)), info_(info), buffer_(kBufferSamples) {}

  int channels() const override { return info_.channels; }
  int64_t frames() const override { return info_.frames; }
  int sample_rate_hz() const override { return info_.samplerate; }

  absl::StatusOr<dsp::Signal> Read(int max_frames) override {
    dsp::Signal signal(channels(), std::clamp<int64_t>(max_frames, 0, frames() - position_));
    for (int done = 0; done < signal.frames();) {
      const int wanted = std::min(kBufferSamples / channels(), signal.frames() - done);
      const sf_count_t got = sf_readf_float(file_.get(), buffer_.data(), wanted);
      if (got < wanted) {
        return BadFile(path_, absl::StrFormat("is cut off or damaged after %d of its %d frames",
                                              position_ + got, frames()));
      }
      RETURN_IF_ERROR(Deinterleave(wanted, signal, done));
      done += wanted;
      position_ += wanted;
    }
    return signal;
  }

 private:
  absl::Status Deinterleave(int frames, dsp::Signal& signal, int first_frame) const {
    for (int channel = 0; channel < channels(); ++channel) {
      const std::span<float> samples = signal.channel(channel).subspan(first_frame, frames);
      for (int frame = 0; frame < frames; ++frame) {
        samples[frame] = buffer_[frame * channels() + channel];
        if (!std::isfinite(samples[frame])) {
          return BadFile(path_, absl::StrFormat("has a non-finite sample at frame %d of channel %d",
                                                position_ + frame, channel));
        }
      }
    }
    return absl::OkStatus();
  }

  const std::filesystem::path path_;
  const File file_;
  const SF_INFO info_;
  std::vector<float> buffer_;
  int64_t position_ = 0;
};

class SndfileWriter final : public WavWriter {
 public:
  SndfileWriter(std::filesystem::path path, File file, int channels)
      : path_(std::move(path)),
        file_(std::move(file)),
        channels_(channels),
        buffer_(kBufferSamples) {}

  absl::Status Append(const dsp::Signal& signal) override {
    if (file_ == nullptr) {
      return FileError(absl::StatusCode::kFailedPrecondition, path_, "is already closed");
    }
    if (signal.channels() != channels_) {
      return BadFile(path_, absl::StrFormat("has %d channels, so it cannot take audio with %d",
                                            channels_, signal.channels()));
    }
    for (int done = 0; done < signal.frames();) {
      const int frames = std::min(kBufferSamples / channels_, signal.frames() - done);
      for (int channel = 0; channel < channels_; ++channel) {
        const std::span<const float> samples = signal.channel(channel).subspan(done, frames);
        for (int frame = 0; frame < frames; ++frame) {
          buffer_[frame * channels_ + channel] = samples[frame];
        }
      }
      if (sf_writef_float(file_.get(), buffer_.data(), frames) != frames) {
        return WriteError(sf_strerror(file_.get()));
      }
      done += frames;
    }
    return absl::OkStatus();
  }

  absl::Status Close() override {
    if (file_ == nullptr) return absl::OkStatus();
    const int error = sf_close(file_.release());
    return error == 0 ? absl::OkStatus() : WriteError(sf_error_number(error));
  }

 private:
  absl::Status WriteError(const char* cause) const {
    return FileError(absl::StatusCode::kDataLoss, path_,
                     absl::StrFormat("could not be written in full: %s", cause));
  }

  const std::filesystem::path path_;
  File file_;
  const int channels_;
  std::vector<float> buffer_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<AudioFileReader>> AudioFileReader::Open(
    const std::filesystem::path& path) {
  RETURN_IF_ERROR(CheckReadable(path));
  SF_INFO info{};
  std::string error;
  File file = OpenFile(path, SFM_READ, info, error);
  if (file == nullptr) {
    return BadFile(path, absl::StrFormat("is not audio that can be read (%s); use WAV, FLAC, AIFF "
                                         "or Ogg",
                                         error));
  }
  if (LengthIsUncertain(info)) {
    ASSIGN_OR_RETURN(info.frames, CountFrames(path));
  }
  // An Ogg stream that lacks its last page has no known length.
  if (HeaderPromisesMore(file.get()) || info.frames == SF_COUNT_MAX) {
    return BadFile(path, "is cut off before the end of its audio; copy or export it again");
  }
  // Recorders fill in the length last, so this file may be a large one.
  if (info.frames <= 0) {
    return BadFile(path,
                   "is empty, or its recorder was interrupted: its header states no audio; record "
                   "or export it again");
  }
  return std::make_unique<SndfileReader>(path, std::move(file), info);
}

absl::StatusOr<std::unique_ptr<WavWriter>> WavWriter::Create(const std::filesystem::path& path,
                                                             int channels, int sample_rate_hz) {
  if (channels < 1 || channels > kMaxFileChannels || sample_rate_hz < 1) {
    return BadFile(path, absl::StrFormat("cannot have %d channels at %d Hz; a file takes 1 to %d "
                                         "channels at a positive rate",
                                         channels, sample_rate_hz, kMaxFileChannels));
  }
  SF_INFO info = {.samplerate = sample_rate_hz,
                  .channels = channels,
                  .format = SF_FORMAT_RF64 | SF_FORMAT_FLOAT};
  std::string error;
  File file = OpenFile(path, SFM_WRITE, info, error);
  if (file == nullptr) {
    return FileError(absl::StatusCode::kFailedPrecondition, path,
                     absl::StrFormat("cannot be created (%s); check that its folder exists and is "
                                     "writable",
                                     error));
  }
  sf_command(file.get(), SFC_RF64_AUTO_DOWNGRADE, nullptr, SF_TRUE);
  return std::make_unique<SndfileWriter>(path, std::move(file), channels);
}

absl::StatusOr<Audio> ReadAudioFile(const std::filesystem::path& path, int64_t max_samples) {
  ASSIGN_OR_RETURN(const auto reader, AudioFileReader::Open(path));
  const int64_t max_frames =
      std::min<int64_t>(max_samples / reader->channels(), std::numeric_limits<int>::max());
  if (reader->frames() > max_frames) {
    return FileError(
        absl::StatusCode::kResourceExhausted, path,
        absl::StrFormat("has %d frames, and the limit for %d channels is %d; shorten it",
                        reader->frames(), reader->channels(), max_frames));
  }
  ASSIGN_OR_RETURN(dsp::Signal signal, reader->Read(static_cast<int>(reader->frames())));
  return Audio{std::move(signal), reader->sample_rate_hz()};
}

absl::Status WriteWavFile(const std::filesystem::path& path, const dsp::Signal& signal,
                          int sample_rate_hz) {
  ASSIGN_OR_RETURN(const auto writer, WavWriter::Create(path, signal.channels(), sample_rate_hz));
  RETURN_IF_ERROR(writer->Append(signal));
  return writer->Close();
}

}  // namespace zoned::render
