// PortAudio's global state. The library is not thread-safe and any call into it may hang, so all
// calls are made on one thread, which lasts as long as the process.

#ifndef ZONED_RENDER_PORTAUDIO_LIBRARY_H_
#define ZONED_RENDER_PORTAUDIO_LIBRARY_H_

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "render/devices.h"

namespace zoned::render {

// PortAudio is initialised only while a stream is open or devices are being listed. So each stream
// starts from a fresh list of devices, and its JACK ports are numbered from 0.
class PortAudioLibrary {
 public:
  static PortAudioLibrary& Get();

  // --- Any other thread.

  // See ListDevices().
  absl::StatusOr<std::vector<DeviceInfo>> List();
  // Runs `call` on the library's thread, and waits for it without a deadline.
  void Run(std::function<void()> call);

  // --- The library's thread.

  // Returns the devices, in the order of PortAudio's indices.
  absl::StatusOr<std::vector<DeviceInfo>> Initialize();
  void Terminate();

 private:
  PortAudioLibrary();

  std::future<void> Post(std::function<void()> call);
  [[noreturn]] void Serve();
  std::optional<std::vector<DeviceInfo>> devices();

  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::packaged_task<void()>> calls_;
  // Present while PortAudio is initialised.
  std::optional<std::vector<DeviceInfo>> devices_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PORTAUDIO_LIBRARY_H_
