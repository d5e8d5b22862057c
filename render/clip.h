// Audio files decoded for playing: mono, at the engine's rate, and shared between sources.

#ifndef ZONED_RENDER_CLIP_H_
#define ZONED_RENDER_CLIP_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "dsp/signal.h"

namespace zoned::render {

struct ClipOptions {
  // The file's channel to play, from 0. Without one, the mean of all channels plays.
  std::optional<int> channel;
  // Holds at the file's rate and at the engine's. The default is 256 MiB, 23 minutes at 48 kHz.
  int64_t max_frames = int64_t{1} << 26;
};

// Slow: reads and resamples the whole file. Fails as AudioFileReader does.
absl::StatusOr<std::shared_ptr<const dsp::Signal>> LoadClip(const std::filesystem::path& path,
                                                            int sample_rate_hz,
                                                            const ClipOptions& options = {});

}  // namespace zoned::render

#endif  // ZONED_RENDER_CLIP_H_
