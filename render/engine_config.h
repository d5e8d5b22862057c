// What is fixed for the life of an engine. To change any of it, build another engine.

#ifndef ZONED_RENDER_ENGINE_CONFIG_H_
#define ZONED_RENDER_ENGINE_CONFIG_H_

#include <vector>

#include "absl/status/status.h"
#include "render/prepared_filters.h"
#include "render/processor.h"

namespace zoned::render {

// Programs that one engine can play at once.
inline constexpr int kSlots = 16;
// Readers of one engine's output.
inline constexpr int kOutputTaps = 8;
// Of a device, in each direction.
inline constexpr int kMaxChannels = 1024;
// How long a change of gain, mute or source takes, so that a long crossfade cannot slow a mute.
inline constexpr double kRampSeconds = 0.02;

struct EngineConfig {
  int sample_rate_hz = 48000;
  int loudspeakers = 0;
  int max_taps = 0;
  // A power of two. Changes take effect at the edges of blocks.
  int block_frames = 256;
  // From one set of filters to the next, up to 10 s. The default is long enough to be free of
  // clicks and short enough to keep up with 30 changes a second. Other changes take kRampSeconds.
  double crossfade_seconds = 0.02;
  // The highest sample that may leave, relative to 1. The default leaves a converter room for
  // peaks between samples. Up to +200, which takes the limiter out of an offline render.
  double ceiling_db = -1;
  // The device output of each loudspeaker, all different. Empty sends loudspeaker i to output i.
  std::vector<int> channel_map;
  // How many device inputs sources can choose from.
  int inputs = 0;

  absl::Status Validate() const;
  FilterLayout layout() const { return {loudspeakers, max_taps, block_frames}; }
  StreamFormat format() const;

  bool operator==(const EngineConfig&) const = default;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_ENGINE_CONFIG_H_
