#include "render/portaudio_library.h"

#include <dlfcn.h>
#include <jack/jack.h>

#include <chrono>
#include <cmath>
#include <memory>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"

namespace zoned::render {
namespace {

constexpr std::chrono::seconds kListTimeout(5);
constexpr const char* kWitnessName = "zoned-witness";

void IgnoreJackMessage(const char* /*message*/) {}
void IgnoreAlsaMessage(const char* /*file*/, int /*line*/, const char* /*function*/, int /*error*/,
                       const char* /*format*/, ...) {}

// Looks the setter up by name, as ALSA is PortAudio's dependency and not ours.
void SilenceAlsa() {
  if (void* const setter = dlsym(RTLD_DEFAULT, "snd_lib_error_set_handler")) {
    reinterpret_cast<int (*)(decltype(&IgnoreAlsaMessage))>(setter)(IgnoreAlsaMessage);
  }
}

DeviceInfo Describe(const PortAudioApi& api, PaDeviceIndex index) {
  const PaDeviceInfo& info = *api.device_info(index);
  const PaHostApiInfo& host = *api.host_api_info(info.hostApi);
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
  SilenceAlsa();
  jack_set_error_function(IgnoreJackMessage);
  jack_set_info_function(IgnoreJackMessage);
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
  if (!api_.has_value()) {
    const absl::StatusOr<PortAudioApi> copy = PortAudioApi::LoadFreshCopy();
    spent_ = !copy.ok();
    ASSIGN_OR_RETURN(api_, copy);
  }
  // PortAudio keeps the pointer, which is to a literal.
  api_->set_jack_client_name(kJackClientName.data());
  if (const PaError error = api_->initialize(); error != paNoError) {
    return absl::UnavailableError(absl::StrFormat(
        "PortAudio cannot start (%s); check the sound server", Pa_GetErrorText(error)));
  }
  if (api_->host_api_index(paJACK) >= 0) {
    witness_ = jack_client_open(kWitnessName, JackNoStartServer, nullptr);
    if (witness_ == nullptr) {
      Abandon();
      return absl::UnavailableError("the JACK server does not take clients; start it again");
    }
  }
  std::vector<DeviceInfo> found(api_->device_count());
  for (int index = 0; index < found.size(); ++index) found[index] = Describe(*api_, index);
  const std::lock_guard lock(mutex_);
  devices_ = found;
  return found;
}

void PortAudioLibrary::Terminate() {
  if (LostJackServer()) {
    Abandon();
    return;
  }
  api_->terminate();
  Forget();
}

void PortAudioLibrary::Abandon() {
  api_.reset();
  Forget();
}

void PortAudioLibrary::Forget() {
  if (witness_ != nullptr) jack_client_close(std::exchange(witness_, nullptr));
  const std::lock_guard lock(mutex_);
  devices_.reset();
}

bool PortAudioLibrary::LostJackServer() const {
  if (witness_ == nullptr) return false;
  // Any question will do that the server has to answer.
  char* const answer = jack_get_uuid_for_client_name(witness_, jack_get_client_name(witness_));
  const bool lost = answer == nullptr;
  jack_free(answer);
  return lost;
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
