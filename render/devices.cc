#include "render/devices.h"

#include <regex.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "render/portaudio_library.h"

namespace zoned::render {
namespace {

// PortAudio's cap on the channels of an ALSA device that is not plain hardware.
constexpr int kAlsaPluginChannels = 128;

std::string Quote(std::string_view name) { return absl::StrFormat("\"%s\"", std::string(name)); }

// Whether PortAudio's search for the ports of `device` finds those of `client`.
bool FindsPortsOf(const std::string& device, const std::string& client) {
  regex_t pattern;
  if (regcomp(&pattern, (device + ":.*").c_str(), REG_EXTENDED | REG_NOSUB) != 0) return false;
  const bool found = regexec(&pattern, (client + ":").c_str(), 0, nullptr, 0) == 0;
  regfree(&pattern);
  return found;
}

absl::Status TooFewChannels(const DeviceInfo& device, const char* kind, int present, int needed,
                            const char* cure) {
  const bool capped = device.host_api == kAlsaHostApi && present == kAlsaPluginChannels;
  return absl::FailedPreconditionError(absl::StrFormat(
      "device \"%s\" has %d %s, but %d are needed; %s", device.name, present, kind, needed,
      capped ? "PortAudio gives an ALSA plugin no more, so name the card itself or use JACK"
             : cure));
}

}  // namespace

absl::StatusOr<std::vector<DeviceInfo>> ListDevices() { return PortAudioLibrary::Get().List(); }

absl::StatusOr<int> FindDevice(std::span<const DeviceInfo> devices, std::string_view name) {
  const std::string part = absl::AsciiStrToLower(std::string(name));
  std::vector<std::string> all;
  std::vector<std::string> matches;
  int match = 0;
  for (int index = 0; index < devices.size(); ++index) {
    if (devices[index].name == name) return index;
    all.push_back(Quote(devices[index].name));
    // Every name contains the empty one, but that names no device.
    if (!part.empty() && absl::StrContains(absl::AsciiStrToLower(devices[index].name), part)) {
      matches.push_back(all.back());
      match = index;
    }
  }
  if (matches.size() == 1) return match;
  if (!matches.empty()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s fits several audio devices; choose one of %s", Quote(name),
                        absl::StrJoin(matches, ", ")));
  }
  all.push_back(Quote(kVirtualDevice));
  return absl::NotFoundError(absl::StrFormat("there is no audio device %s; choose %s%s",
                                             Quote(name), devices.empty() ? "" : "one of ",
                                             absl::StrJoin(all, ", ")));
}

absl::Status CheckJackName(const DeviceInfo& device, std::span<const DeviceInfo> devices) {
  if (device.host_api != kJackHostApi) return absl::OkStatus();
  const auto refuse = [&](const std::string& effect) {
    return absl::FailedPreconditionError(
        absl::StrFormat("PortAudio reads the name of JACK device \"%s\" as a regular expression, "
                        "which %s; rename the JACK client",
                        device.name, effect));
  };
  std::vector<std::string> others = {std::string(kJackClientName)};
  for (const DeviceInfo& other : devices) {
    if (other.host_api == kJackHostApi && other.name != device.name) others.push_back(other.name);
  }
  for (const std::string& other : others) {
    if (FindsPortsOf(device.name, other)) {
      return refuse(absl::StrCat("also matches the ports of ", Quote(other)));
    }
  }
  // Versions after 19.6 escape the name, and then do find the ports.
  if (device.outputs == 0 && !FindsPortsOf(device.name, device.name)) {
    return refuse("does not match its own ports");
  }
  return absl::OkStatus();
}

absl::Status CheckFormat(const DeviceInfo& device, const StreamFormat& format) {
  if (format.sample_rate_hz < 1 || format.outputs < 1 || format.inputs < 0 ||
      format.block_frames < 1) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "no stream has %d outputs, %d inputs and blocks of %d at %d Hz; all but the inputs must be "
        "positive",
        format.outputs, format.inputs, format.block_frames, format.sample_rate_hz));
  }
  if (format.outputs > device.outputs) {
    return TooFewChannels(device, "outputs", device.outputs, format.outputs,
                          "choose a larger device, or fewer loudspeakers or a lower channel map");
  }
  if (format.inputs > device.inputs) {
    return TooFewChannels(device, "inputs", device.inputs, format.inputs,
                          "choose a larger device, or a lower input for the source");
  }
  const std::vector<int>& rates = device.sample_rates_hz;
  if (!rates.empty() && std::count(rates.begin(), rates.end(), format.sample_rate_hz) == 0) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "device \"%s\" runs at %s Hz, but %d Hz is needed; change the sample rate%s", device.name,
        absl::StrJoin(rates, " or "), format.sample_rate_hz,
        device.host_api == kJackHostApi
            ? absl::StrFormat(", or start jackd with -r %d", format.sample_rate_hz)
            : ""));
  }
  return absl::OkStatus();
}

}  // namespace zoned::render
