// Keeps a processor playing on one device, and tells how that is going.

#ifndef ZONED_RENDER_OUTPUT_H_
#define ZONED_RENDER_OUTPUT_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <thread>

#include "absl/status/statusor.h"
#include "render/devices.h"
#include "render/processor.h"

namespace zoned::render {

class Backend;

enum class OutputState {
  // Nothing has been played yet, or the stream has yet to call back.
  kStarting,
  kRunning,
  // Callbacks have paused for half a second. They may resume.
  kStalled,
  // The stream has ended or cannot be opened. It is reopened when that becomes possible.
  kLost,
};

struct OutputStatus {
  OutputState state = OutputState::kStarting;
  // Cause and cure when stalled or lost.
  std::string message;
  // Of the open stream, which may have more channels than the processor needs.
  StreamFormat format;
  // From a callback to the converter, as the device reports it.
  double latency_seconds = 0;
  // Time spent in callbacks as a share of the audio that they made: the mean over about a second,
  // and the worst callback, which fades over some seconds.
  double mean_load = 0;
  double peak_load = 0;
  // Since the output was opened: gaps that the device reported, whatever their cause; callbacks
  // that took longer than their audio lasts; and frames played.
  uint64_t dropouts = 0;
  uint64_t overloads = 0;
  uint64_t frames = 0;
  // The kernel's id of the thread that calls back, while the stream runs.
  int audio_thread = 0;
  // For how long the driver has not answered a call. Only a new process ends a call that hangs.
  double driver_busy_seconds = 0;
};

// How patient an Output is with its device.
struct OutputTimeouts {
  // From an overdue callback to kStalled, and to closing the stream as lost.
  std::chrono::milliseconds stall{500};
  std::chrono::milliseconds loss{3000};
  // Between attempts to open a lost stream.
  std::chrono::milliseconds retry{1000};
  // For the driver to open or close a stream.
  std::chrono::milliseconds driver{4000};
  // For the destructor.
  std::chrono::milliseconds close{1000};
};

// Every method may be called from any thread but the audio thread.
class Output {
 public:
  // Finds the device as FindDevice() does, but starts no stream. kVirtualDevice does not touch
  // PortAudio. A process can have one real device open at a time. One that `may_be_absent` is lost
  // until it comes.
  static absl::StatusOr<std::unique_ptr<Output>> Open(std::string_view device_name,
                                                      bool may_be_absent = false);
  // Plays on a device of the caller's making (backend.h).
  explicit Output(std::unique_ptr<Backend> backend, const OutputTimeouts& timeouts = {});
  // Fades out and closes. Returns within about a second even if the device hangs.
  ~Output();
  Output(const Output&) = delete;
  Output& operator=(const Output&) = delete;

  DeviceInfo device() const;

  // Whether the device could play `format`. Quick, and leaves the stream alone.
  absl::Status Check(const StreamFormat& format) const;

  // Fades out what is playing and then fades `processor` in. The old one is released off the
  // audio thread.
  //
  // If the rate is the same and the open channels suffice, the stream stays open and this returns
  // at once. Otherwise it waits, a few seconds at most, for a new stream. If Check() fails, nothing
  // changes. If the stream cannot be opened, the error is returned, the state is kLost, and
  // `processor` plays once it can be.
  absl::Status Play(std::shared_ptr<Processor> processor);

  // Never waits for the device.
  OutputStatus status() const;

 private:
  class Supervisor;

  // Shared with the device thread, which is left behind if the driver hangs.
  std::shared_ptr<Supervisor> supervisor_;
  std::thread device_thread_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_OUTPUT_H_
