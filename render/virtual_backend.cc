#include "render/virtual_backend.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "dsp/signal.h"
#include "render/engine_config.h"

namespace zoned::render {
namespace {

using Clock = std::chrono::steady_clock;

// The thread has no real-time priority. It makes up for lateness up to this, as a device's buffer
// would, and counts more as a dropout.
constexpr std::chrono::milliseconds kSlack(50);

void RunClock(const std::stop_token& stop, const StreamFormat& format, StreamCallback& callback) {
  const std::vector<float> silence(format.block_frames);
  const std::vector<const float*> inputs(format.inputs, silence.data());
  dsp::Signal discarded(format.outputs, format.block_frames);
  std::vector<float*> outputs(format.outputs);
  for (int output = 0; output < format.outputs; ++output) {
    outputs[output] = discarded.channel(output).data();
  }
  const auto period = std::chrono::round<Clock::duration>(std::chrono::duration<double>(
      static_cast<double>(format.block_frames) / format.sample_rate_hz));

  // These serve only to make the sleep end at a stop request.
  std::mutex mutex;
  std::condition_variable_any sleep;
  std::unique_lock lock(mutex);

  bool dropout = false;
  for (Clock::time_point due = Clock::now(); !stop.stop_requested();) {
    callback.OnAudio({inputs, outputs, format.block_frames}, dropout);
    due += period;
    sleep.wait_until(lock, stop, due, [] { return false; });
    const Clock::time_point now = Clock::now();
    dropout = now > due + kSlack;
    if (dropout) due = now;
  }
}

class VirtualBackend final : public Backend {
 public:
  DeviceInfo device() const override {
    return {.name = std::string(kVirtualDevice),
            .host_api = std::string(kVirtualDevice),
            .inputs = kMaxChannels,
            .outputs = kMaxChannels,
            .default_sample_rate_hz = StreamFormat().sample_rate_hz};
  }

  absl::StatusOr<double> Start(const StreamFormat& format, StreamCallback& callback) override {
    clock_ = std::jthread(RunClock, format, std::ref(callback));
    return 0.0;
  }

  absl::Status CheckStream() override { return absl::OkStatus(); }

  void Stop() override { clock_ = {}; }

 private:
  std::jthread clock_;
};

}  // namespace

std::unique_ptr<Backend> MakeVirtualBackend() { return std::make_unique<VirtualBackend>(); }

}  // namespace zoned::render
