#include "render/portaudio_backend.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/portaudio_library.h"

namespace zoned::render {
namespace {

// One block plays while the next is rendered, and a third absorbs a late wake-up.
constexpr int kBufferedBlocks = 3;
// ALSA may settle on a nearby rate, which would move every zone.
constexpr double kRateTolerance = 1e-3;

std::atomic<bool> backend_exists = false;

// Leads from PortAudio's callback to ours. It can be cut without PortAudio's help, for a stream
// that cannot be closed.
class Route {
 public:
  Route(const StreamFormat& format, StreamCallback& callback)
      : inputs_(format.inputs), outputs_(format.outputs), callback_(&callback) {}

  // Once this returns, the stream plays silence and calls nothing.
  void Cut() {
    callback_ = nullptr;
    while (busy_) std::this_thread::yield();
  }

  static int OnAudio(const void* inputs, void* outputs, unsigned long frames,
                     const PaStreamCallbackTimeInfo* /*time*/, PaStreamCallbackFlags flags,
                     void* route) {
    constexpr PaStreamCallbackFlags kGaps = paOutputUnderflow | paInputOverflow | paInputUnderflow;
    auto& self = *static_cast<Route*>(route);
    const AudioBuffers buffers = {
        .inputs = {static_cast<const float* const*>(inputs), inputs == nullptr ? 0 : self.inputs_},
        .outputs = {static_cast<float* const*>(outputs), self.outputs_},
        .frames = static_cast<int>(frames)};
    self.busy_ = true;
    if (StreamCallback* const callback = self.callback_) {
      callback->OnAudio(buffers, (flags & kGaps) != 0);
    } else {
      for (float* output : buffers.outputs) std::fill_n(output, frames, 0.0F);
    }
    self.busy_ = false;
    return paContinue;
  }

 private:
  const size_t inputs_;
  const size_t outputs_;
  std::atomic<StreamCallback*> callback_;
  std::atomic<bool> busy_ = false;
};

// Keeps a route for the life of the process. The library's thread only.
void Retire(std::unique_ptr<Route> route) {
  static auto& retired = *new std::vector<std::unique_ptr<Route>>;
  retired.push_back(std::move(route));
}

class PortAudioBackend final : public Backend {
 public:
  explicit PortAudioBackend(DeviceInfo device) : device_(std::move(device)) {}
  ~PortAudioBackend() override { backend_exists = false; }

  DeviceInfo device() const override { return device_; }

  absl::StatusOr<double> Start(const StreamFormat& format, StreamCallback& callback) override {
    format_ = format;
    route_ = std::make_unique<Route>(format, callback);
    absl::StatusOr<double> latency_seconds;
    library_.Run([&] {
      const absl::StatusOr<std::vector<DeviceInfo>> devices = library_.Initialize();
      if (!devices.ok()) {
        latency_seconds = devices.status();
        return;
      }
      latency_seconds = OpenAndStart(*devices);
      if (!latency_seconds.ok()) Close();
    });
    return latency_seconds;
  }

  absl::Status CheckStream() override {
    bool active = false;
    library_.Run([&] { active = api().is_stream_active(stream_) == 1; });
    return active ? absl::OkStatus() : Gone();
  }

  void Stop() override {
    library_.Run([this] {
      // A JACK stream ends by itself only with its server. And PortAudio aborts the process if the
      // server dies while it closes, so a frozen one is waited for here and not in there.
      if (is_jack() && (api().is_stream_active(stream_) != 1 || library_.LostJackServer())) {
        Abandon();
      } else {
        Close();
      }
    });
  }

 private:
  bool is_jack() const { return device_.host_api == kJackHostApi; }

  absl::Status Gone() const {
    return absl::UnavailableError(
        absl::StrFormat("device \"%s\" is gone; %s", device_.name,
                        is_jack() ? "start the JACK server or client again"
                                  : "plug it in again, or close the program that is using it"));
  }

  // --- The library's thread.

  const PortAudioApi& api() const { return library_.api(); }

  absl::Status Check(PaError error) const {
    if (error == paNoError) return absl::OkStatus();
    if (error == paInvalidSampleRate) {
      return absl::FailedPreconditionError(absl::StrFormat(
          "device \"%s\" cannot run at %d Hz; change the sample rate, such as to %d", device_.name,
          format_.sample_rate_hz, device_.default_sample_rate_hz));
    }
    return absl::UnavailableError(absl::StrFormat(
        "device \"%s\" cannot be opened with %d outputs and %d inputs (%s); check that it is "
        "connected and that no other program is using it",
        device_.name, format_.outputs, format_.inputs,
        error == paUnanticipatedHostError ? api().last_host_error()->errorText
                                          : Pa_GetErrorText(error)));
  }

  absl::StatusOr<double> OpenAndStart(const std::vector<DeviceInfo>& devices) {
    const auto found = std::find_if(devices.begin(), devices.end(), [&](const DeviceInfo& other) {
      return other.name == device_.name && other.host_api == device_.host_api;
    });
    if (found == devices.end()) return Gone();
    device_ = *found;
    RETURN_IF_ERROR(CheckJackName(device_, devices));
    RETURN_IF_ERROR(CheckFormat(device_, format_));
    RETURN_IF_ERROR(Open(static_cast<PaDeviceIndex>(found - devices.begin())));

    const PaStreamInfo info = *api().stream_info(stream_);
    if (std::abs(info.sampleRate / format_.sample_rate_hz - 1) > kRateTolerance) {
      return Check(paInvalidSampleRate);
    }
    // Without the right to real-time priority, PortAudio carries on at normal priority.
    if (device_.host_api == kAlsaHostApi) api().set_alsa_realtime(stream_, 1);
    RETURN_IF_ERROR(Check(api().start_stream(stream_)));
    // PortAudio takes a period from the latency of a JACK port, which wraps round if it has less.
    constexpr double kLongestSeconds = 60;
    return info.outputLatency < kLongestSeconds ? info.outputLatency : 0;
  }

  absl::Status Open(PaDeviceIndex index) {
    const double block_seconds = static_cast<double>(format_.block_frames) / format_.sample_rate_hz;
    const PaStreamParameters outputs = {
        .device = index,
        .channelCount = format_.outputs,
        .sampleFormat = paFloat32 | paNonInterleaved,
        .suggestedLatency = std::max(api().device_info(index)->defaultLowOutputLatency,
                                     kBufferedBlocks * block_seconds)};
    PaStreamParameters inputs = outputs;
    inputs.channelCount = format_.inputs;
    // JACK's period is the server's. Asking for another would add a buffer and its delay.
    const int frames = is_jack() ? paFramesPerBufferUnspecified : format_.block_frames;
    PaStream* stream = nullptr;
    RETURN_IF_ERROR(Check(api().open_stream(&stream, format_.inputs > 0 ? &inputs : nullptr,
                                            &outputs, format_.sample_rate_hz, frames, paNoFlag,
                                            Route::OnAudio, route_.get())));
    stream_ = stream;
    return absl::OkStatus();
  }

  void Close() {
    route_->Cut();
    // Closing aborts a running stream. If that fails, the stream may still call back.
    if (stream_ != nullptr && api().close_stream(std::exchange(stream_, nullptr)) != paNoError) {
      Retire(std::move(route_));
    }
    library_.Terminate();
  }

  void Abandon() {
    route_->Cut();
    Retire(std::move(route_));
    stream_ = nullptr;
    library_.Abandon();
  }

  PortAudioLibrary& library_ = PortAudioLibrary::Get();
  DeviceInfo device_;
  StreamFormat format_;
  std::unique_ptr<Route> route_;
  PaStream* stream_ = nullptr;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Backend>> MakePortAudioBackend(std::string_view device_name) {
  ASSIGN_OR_RETURN(const std::vector<DeviceInfo> devices, ListDevices());
  ASSIGN_OR_RETURN(const int index, FindDevice(devices, device_name));
  RETURN_IF_ERROR(CheckJackName(devices[index], devices));
  if (backend_exists.exchange(true)) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "device \"%s\" cannot be opened while another real device is open or hangs; close that "
        "one, or restart zoned",
        devices[index].name));
  }
  return std::make_unique<PortAudioBackend>(devices[index]);
}

bool PortAudioIsSpent() { return PortAudioLibrary::Get().spent(); }

}  // namespace zoned::render
