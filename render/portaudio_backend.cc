#include "render/portaudio_backend.h"

#include <pa_linux_alsa.h>
#include <portaudio.h>

#include <algorithm>
#include <atomic>
#include <cmath>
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

class PortAudioBackend final : public Backend {
 public:
  explicit PortAudioBackend(DeviceInfo device) : device_(std::move(device)) {}
  ~PortAudioBackend() override { backend_exists = false; }

  DeviceInfo device() const override { return device_; }

  absl::StatusOr<double> Start(const StreamFormat& format, StreamCallback& callback) override {
    format_ = format;
    callback_ = &callback;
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
    library_.Run([&] { active = Pa_IsStreamActive(stream_) == 1; });
    return active ? absl::OkStatus() : Gone();
  }

  void Stop() override {
    library_.Run([this] { Close(); });
  }

 private:
  static int OnAudio(const void* inputs, void* outputs, unsigned long frames,
                     const PaStreamCallbackTimeInfo* /*time*/, PaStreamCallbackFlags flags,
                     void* backend) {
    const auto& self = *static_cast<const PortAudioBackend*>(backend);
    const size_t input_count = inputs == nullptr ? 0 : self.format_.inputs;
    const size_t output_count = self.format_.outputs;
    constexpr PaStreamCallbackFlags kGaps = paOutputUnderflow | paInputOverflow | paInputUnderflow;
    self.callback_->OnAudio({.inputs = {static_cast<const float* const*>(inputs), input_count},
                             .outputs = {static_cast<float* const*>(outputs), output_count},
                             .frames = static_cast<int>(frames)},
                            (flags & kGaps) != 0);
    return paContinue;
  }

  bool is_jack() const { return device_.host_api == kJackHostApi; }

  absl::Status Gone() const {
    return absl::UnavailableError(
        absl::StrFormat("device \"%s\" is gone; %s", device_.name,
                        is_jack() ? "start the JACK server or client again"
                                  : "plug it in again, or close the program that is using it"));
  }

  // --- The library's thread.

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
        error == paUnanticipatedHostError ? Pa_GetLastHostErrorInfo()->errorText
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

    const PaStreamInfo info = *Pa_GetStreamInfo(stream_);
    if (std::abs(info.sampleRate / format_.sample_rate_hz - 1) > kRateTolerance) {
      return Check(paInvalidSampleRate);
    }
    // Without the right to real-time priority, PortAudio carries on at normal priority.
    if (device_.host_api == kAlsaHostApi) PaAlsa_EnableRealtimeScheduling(stream_, 1);
    RETURN_IF_ERROR(Check(Pa_StartStream(stream_)));
    return info.outputLatency;
  }

  absl::Status Open(PaDeviceIndex index) {
    const double block_seconds = static_cast<double>(format_.block_frames) / format_.sample_rate_hz;
    const PaStreamParameters outputs = {
        .device = index,
        .channelCount = format_.outputs,
        .sampleFormat = paFloat32 | paNonInterleaved,
        .suggestedLatency = std::max(Pa_GetDeviceInfo(index)->defaultLowOutputLatency,
                                     kBufferedBlocks * block_seconds)};
    PaStreamParameters inputs = outputs;
    inputs.channelCount = format_.inputs;
    // JACK's period is the server's. Asking for another would add a buffer and its delay.
    const int frames = is_jack() ? paFramesPerBufferUnspecified : format_.block_frames;
    PaStream* stream = nullptr;
    RETURN_IF_ERROR(Check(Pa_OpenStream(&stream, format_.inputs > 0 ? &inputs : nullptr, &outputs,
                                        format_.sample_rate_hz, frames, paNoFlag, OnAudio, this)));
    stream_ = stream;
    return absl::OkStatus();
  }

  void Close() {
    // Closing aborts a running stream. There is nothing to do about a failure.
    if (stream_ != nullptr) Pa_CloseStream(std::exchange(stream_, nullptr));
    library_.Terminate();
  }

  PortAudioLibrary& library_ = PortAudioLibrary::Get();
  DeviceInfo device_;
  StreamFormat format_;
  StreamCallback* callback_ = nullptr;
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

}  // namespace zoned::render
