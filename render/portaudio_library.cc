#include "render/portaudio_library.h"

#include <dlfcn.h>
#include <pa_jack.h>
#include <portaudio.h>

#include <chrono>
#include <cmath>
#include <memory>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"

namespace zoned::render {
namespace {

constexpr std::chrono::seconds kListTimeout(5);

void IgnoreJackMessage(const char* /*message*/) {}
void IgnoreAlsaMessage(const char* /*file*/, int /*line*/, const char* /*function*/, int /*error*/,
                       const char* /*format*/, ...) {}

// Looks the setter up by name, as the sound systems are PortAudio's dependencies and not ours.
template <typename Handler>
void SetHandler(const char* setter, Handler* handler) {
  if (void* const symbol = dlsym(RTLD_DEFAULT, setter)) {
    reinterpret_cast<void (*)(Handler*)>(symbol)(handler);
  }
}

DeviceInfo Describe(const PaDeviceInfo& info) {
  const PaHostApiInfo& host = *Pa_GetHostApiInfo(info.hostApi);
  DeviceInfo device = {
      .name = info.name,
      .host_api = host.name,
      .inputs = info.maxInputChannels,
      .outputs = info.maxOutputChannels,
      .default_sample_rate_hz = static_cast<int>(std::lround(info.defaultSampleRate))};
  if (host.type == paJACK) device.sample_rates_hz = {device.default_sample_rate_hz};
  return device;
}

}  // namespace

PortAudioLibrary& PortAudioLibrary::Get() {
  static auto& library = *new PortAudioLibrary;
  return library;
}

PortAudioLibrary::PortAudioLibrary() {
  // Probing prints a screenful about devices that are not there, and JACK would print from the
  // audio thread. What matters comes back as an error code.
  SetHandler("snd_lib_error_set_handler", IgnoreAlsaMessage);
  SetHandler("jack_set_error_function", IgnoreJackMessage);
  SetHandler("jack_set_info_function", IgnoreJackMessage);
  std::thread(&PortAudioLibrary::Serve, this).detach();
}

absl::StatusOr<std::vector<DeviceInfo>> PortAudioLibrary::List() {
  if (auto known = devices()) return *std::move(known);
  // Shared, because the call may outlive the wait for it.
  const auto result = std::make_shared<absl::StatusOr<std::vector<DeviceInfo>>>();
  const std::future<void> done = Post([this, result] {
    if (auto known = devices()) {
      *result = *std::move(known);
      return;
    }
    *result = Initialize();
    if (result->ok()) Terminate();
  });
  if (done.wait_for(kListTimeout) != std::future_status::ready) {
    return absl::UnavailableError(
        "an audio driver does not answer, so the devices cannot be listed; check the sound server");
  }
  return std::move(*result);
}

void PortAudioLibrary::Run(std::function<void()> call) { Post(std::move(call)).wait(); }

absl::StatusOr<std::vector<DeviceInfo>> PortAudioLibrary::Initialize() {
  // PortAudio keeps the pointer, which is to a literal.
  PaJack_SetClientName(kJackClientName.data());
  if (const PaError error = Pa_Initialize(); error != paNoError) {
    return absl::UnavailableError(absl::StrFormat(
        "PortAudio cannot start (%s); check the sound server", Pa_GetErrorText(error)));
  }
  std::vector<DeviceInfo> found(Pa_GetDeviceCount());
  for (int index = 0; index < found.size(); ++index) {
    found[index] = Describe(*Pa_GetDeviceInfo(index));
  }
  const std::lock_guard lock(mutex_);
  devices_ = found;
  return found;
}

void PortAudioLibrary::Terminate() {
  Pa_Terminate();
  const std::lock_guard lock(mutex_);
  devices_.reset();
}

std::future<void> PortAudioLibrary::Post(std::function<void()> call) {
  const std::lock_guard lock(mutex_);
  posted_.notify_one();
  return calls_.emplace_back(std::move(call)).get_future();
}

void PortAudioLibrary::Serve() {
  while (true) {
    std::unique_lock lock(mutex_);
    posted_.wait(lock, [this] { return !calls_.empty(); });
    std::packaged_task<void()> call = std::move(calls_.front());
    calls_.pop_front();
    lock.unlock();
    call();
  }
}

std::optional<std::vector<DeviceInfo>> PortAudioLibrary::devices() {
  const std::lock_guard lock(mutex_);
  return devices_;
}

}  // namespace zoned::render
