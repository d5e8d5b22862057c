// PortAudio's global state. The library is not thread-safe and any call into it may hang, so all
// calls are made on one thread, which lasts as long as the process.

#ifndef ZONED_RENDER_PORTAUDIO_LIBRARY_H_
#define ZONED_RENDER_PORTAUDIO_LIBRARY_H_

#include <jack/types.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "render/devices.h"
#include "render/portaudio_api.h"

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
  // See PortAudioIsSpent().
  bool spent() const { return spent_; }

  // --- The library's thread.

  // Returns the devices, in the order of PortAudio's indices.
  absl::StatusOr<std::vector<DeviceInfo>> Initialize();
  // Each of these ends what Initialize() began. Terminate() abandons the library if its JACK
  // server has gone; see portaudio_api.h.
  void Terminate();
  void Abandon();
  // Between those calls.
  const PortAudioApi& api() const { return *api_; }
  // Waits for a server that is frozen.
  bool LostJackServer() const;

 private:
  PortAudioLibrary();

  std::future<void> Post(std::function<void()> call);
  [[noreturn]] void Serve();
  std::optional<std::vector<DeviceInfo>> devices();
  // Drops what Initialize() kept.
  void Forget();

  // The library's thread's. Absent after Abandon().
  std::optional<PortAudioApi> api_ = PortAudioApi();
  // A second client of PortAudio's JACK server, since PortAudio does not tell whether that lives.
  jack_client_t* witness_ = nullptr;
  std::atomic<bool> spent_ = false;

  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::packaged_task<void()>> calls_;
  // Present while PortAudio is initialised.
  std::optional<std::vector<DeviceInfo>> devices_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PORTAUDIO_LIBRARY_H_
