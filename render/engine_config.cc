#include "render/engine_config.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"

namespace zoned::render {
namespace {

absl::Status CheckRange(const char* name, double value, double low, double high) {
  if (value >= low && value <= high) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is %g; choose a value from %g to %g", name, value, low, high));
}

absl::Status CheckChannelMap(const std::vector<int>& map, int loudspeakers) {
  if (!map.empty() && map.size() != loudspeakers) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "channel_map has %d entries for %d loudspeakers; give one for each, or none", map.size(),
        loudspeakers));
  }
  std::vector<int> owners(kMaxChannels, -1);
  for (int loudspeaker = 0; loudspeaker < map.size(); ++loudspeaker) {
    const int output = map[loudspeaker];
    RETURN_IF_ERROR(CheckRange(absl::StrFormat("channel_map[%d]", loudspeaker).c_str(), output, 0,
                               kMaxChannels - 1));
    if (owners[output] >= 0) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "channel_map sends loudspeakers %d and %d to output %d; give each its own output",
          owners[output], loudspeaker, output));
    }
    owners[output] = loudspeaker;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status EngineConfig::Validate() const {
  RETURN_IF_ERROR(layout().Validate());
  RETURN_IF_ERROR(CheckRange("sample_rate_hz", sample_rate_hz, 1000, 768000));
  RETURN_IF_ERROR(CheckRange("crossfade_seconds", crossfade_seconds, 0, 10));
  RETURN_IF_ERROR(CheckRange("ceiling_db", ceiling_db, -120, 200));
  RETURN_IF_ERROR(CheckRange("inputs", inputs, 0, kMaxChannels));
  return CheckChannelMap(channel_map, loudspeakers);
}

StreamFormat EngineConfig::format() const {
  const int outputs = channel_map.empty()
                          ? loudspeakers
                          : *std::max_element(channel_map.begin(), channel_map.end()) + 1;
  return {sample_rate_hz, outputs, inputs, block_frames};
}

}  // namespace zoned::render
