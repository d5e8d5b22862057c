// The machine's audio devices, and what each can play.

#ifndef ZONED_RENDER_DEVICES_H_
#define ZONED_RENDER_DEVICES_H_

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "render/processor.h"

namespace zoned::render {

// A clocked device that takes any format, discards its output and has silent inputs.
inline constexpr std::string_view kVirtualDevice = "virtual";

// Values of DeviceInfo::host_api.
inline constexpr std::string_view kAlsaHostApi = "ALSA";
inline constexpr std::string_view kJackHostApi = "JACK Audio Connection Kit";

// The name under which other JACK clients see this one.
inline constexpr std::string_view kJackClientName = "zoned";

struct DeviceInfo {
  std::string name;
  // As PortAudio names it, such as "ALSA" or "JACK Audio Connection Kit"; or "virtual".
  std::string host_api;
  int inputs = 0;
  int outputs = 0;
  int default_sample_rate_hz = 0;
  // The only rates that it takes. Empty if any may work.
  std::vector<int> sample_rates_hz;
};

// PortAudio's devices, without the virtual one. Any thread; returns within a few seconds. While a
// real device is open this is the list from when it was opened, as PortAudio cannot look again.
absl::StatusOr<std::vector<DeviceInfo>> ListDevices();

// The index of the device called `name`, or else of the only one whose name contains it, in any
// letter case. The error lists what there is.
absl::StatusOr<int> FindDevice(std::span<const DeviceInfo> devices, std::string_view name);

// PortAudio finds the ports of a JACK device by using its name as a regular expression.
// FAILED_PRECONDITION if that would miss the ports of `device`, or take those of another.
absl::Status CheckJackName(const DeviceInfo& device, std::span<const DeviceInfo> devices);

// FAILED_PRECONDITION, with cause and cure, if `device` cannot play `format`.
absl::Status CheckFormat(const DeviceInfo& device, const StreamFormat& format);

}  // namespace zoned::render

#endif  // ZONED_RENDER_DEVICES_H_
