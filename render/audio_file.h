// Reads any audio file that libsndfile knows, and writes 32-bit float WAV.
//
// Every error names the file. Reading gives NOT_FOUND for a missing file, PERMISSION_DENIED for an
// unreadable one, RESOURCE_EXHAUSTED for one past the caller's limit, and INVALID_ARGUMENT for one
// that is not audio, is empty, is cut off or holds a non-finite sample. An MP3 file is as long as
// what decodes, since it need not state a length.

#ifndef ZONED_RENDER_AUDIO_FILE_H_
#define ZONED_RENDER_AUDIO_FILE_H_

#include <cstdint>
#include <filesystem>
#include <memory>

#include "absl/status/statusor.h"
#include "dsp/signal.h"

namespace zoned::render {

struct Audio {
  dsp::Signal signal;
  int sample_rate_hz = 0;
};

// `max_samples` bounds channels times frames, and is checked before allocating.
absl::StatusOr<Audio> ReadAudioFile(const std::filesystem::path& path, int64_t max_samples);

absl::Status WriteWavFile(const std::filesystem::path& path, const dsp::Signal& signal,
                          int sample_rate_hz);

// Reads a file piece by piece.
class AudioFileReader {
 public:
  static absl::StatusOr<std::unique_ptr<AudioFileReader>> Open(const std::filesystem::path& path);
  virtual ~AudioFileReader() = default;

  virtual int channels() const = 0;
  virtual int64_t frames() const = 0;
  virtual int sample_rate_hz() const = 0;

  // The next `max_frames` frames, or all that are left: none at the end.
  virtual absl::StatusOr<dsp::Signal> Read(int max_frames) = 0;
};

// Writes a file piece by piece: WAV, which becomes RF64 if it grows past 4 GiB.
class WavWriter {
 public:
  // Replaces any file at `path`.
  static absl::StatusOr<std::unique_ptr<WavWriter>> Create(const std::filesystem::path& path,
                                                           int channels, int sample_rate_hz);
  // Closes too, but cannot report a failure.
  virtual ~WavWriter() = default;

  virtual absl::Status Append(const dsp::Signal& signal) = 0;
  // Completes the header. Nothing can be appended afterwards.
  virtual absl::Status Close() = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_AUDIO_FILE_H_
