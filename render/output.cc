#include "render/output.h"

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/awaited_backend.h"
#include "render/backend.h"
#include "render/load_meter.h"
#include "render/player.h"
#include "render/portaudio_backend.h"
#include "render/virtual_backend.h"

namespace zoned::render {
namespace {

using Clock = Player::Clock;
using Lock = std::unique_lock<std::mutex>;

// How often a running stream is looked at, and one that is fading out.
constexpr std::chrono::milliseconds kWatchInterval(50);
constexpr std::chrono::milliseconds kFadeWatchInterval(2);

bool Suits(const StreamFormat& open, const StreamFormat& needed) {
  return open.sample_rate_hz == needed.sample_rate_hz && open.outputs >= needed.outputs &&
         open.inputs >= needed.inputs;
}

}  // namespace

// Only the device thread calls the backend, and never with the lock held. Other threads leave
// requests and read the state, so a driver that hangs stops nothing else.
class Output::Supervisor {
 public:
  Supervisor(std::unique_ptr<Backend> backend, const OutputTimeouts& timeouts)
      : timeouts_(timeouts), backend_(std::move(backend)), device_(backend_->device()) {}

  // --- Any thread.

  DeviceInfo device() const {
    const Lock lock(mutex_);
    return device_;
  }

  absl::Status Play(std::shared_ptr<Processor> processor) {
    Lock lock(mutex_);
    RETURN_IF_ERROR(CheckFormat(device_, processor->format()));
    processor_ = std::move(processor);
    if (phase_ == Phase::kOpen && StreamSuits()) {
      player_->Play(processor_);
      Answer(absl::OkStatus());
      return absl::OkStatus();
    }
    const uint64_t request = ++requests_;
    next_attempt_ = Clock::now();
    changed_.notify_all();
    if (!DriverHangs() &&
        changed_.wait_for(lock, timeouts_.driver, [&] { return answered_ >= request; })) {
      return failure_;
    }
    if (failure_.ok()) failure_ = HangError();
    return HangError();
  }

  OutputStatus status() const {
    const Lock lock(mutex_);
    OutputStatus status = {
        .dropouts = meter_.dropouts(), .overloads = meter_.overloads(), .frames = meter_.frames()};
    if (driver_called_)
      status.driver_busy_seconds =
          std::chrono::duration<double>(Clock::now() - *driver_called_).count();
    if (DriverHangs() || !failure_.ok()) {
      status.state = OutputState::kLost;
      status.message = std::string((DriverHangs() ? HangError() : failure_).message());
    } else if (phase_ == Phase::kOpen) {
      status.format = player_->format();
      status.latency_seconds = latency_seconds_;
      if (Overdue(timeouts_.stall)) {
        status.state = OutputState::kStalled;
        status.message = StallMessage();
      } else if (player_->has_called_back()) {
        status.state = OutputState::kRunning;
        status.audio_thread = player_->audio_thread();
        status.mean_load = meter_.mean_load();
        status.peak_load = meter_.peak_load();
      }
    }
    return status;
  }

  // Tells whether the device thread finished in time.
  bool Close() {
    Lock lock(mutex_);
    closing_ = true;
    changed_.notify_all();
    return changed_.wait_for(lock, timeouts_.close, [&] { return phase_ == Phase::kFinished; });
  }

  // --- Device thread.

  void Run() {
    Lock lock(mutex_);
    while (!closing_) {
      if (phase_ == Phase::kOpen) {
        Watch(lock);
      } else if (processor_ == nullptr) {
        changed_.wait(lock);
      } else if (Clock::now() < next_attempt_) {
        changed_.wait_until(lock, Clock::time_point(next_attempt_));
      } else {
        StartStream(lock);
      }
    }
    if (phase_ == Phase::kOpen) FadeOutAndStop(lock);
    CallDriver(lock, [&] { backend_.reset(); });
    phase_ = Phase::kFinished;
    changed_.notify_all();
  }

 private:
  // A stream that is being opened or closed counts as closed.
  enum class Phase { kClosed, kOpen, kFinished };

  // --- With the lock held.

  bool StreamSuits() const { return Suits(player_->format(), processor_->format()); }

  bool Overdue(Clock::duration limit) const {
    return Clock::now() > std::max(player_->next_callback_due(), opened_) + limit;
  }

  bool DriverHangs() const {
    return driver_called_.has_value() && Clock::now() > *driver_called_ + timeouts_.driver;
  }

  std::string StallMessage() const {
    return absl::StrFormat(
        "device \"%s\" has stopped asking for audio; check its cable, its clock and its server",
        device_.name);
  }

  absl::Status HangError() const {
    return absl::UnavailableError(absl::StrFormat(
        "the driver of device \"%s\" does not answer; check the device and its server",
        device_.name));
  }

  // Gives every waiting Play() its result.
  void Answer(absl::Status result) {
    failure_ = std::move(result);
    answered_ = requests_;
    changed_.notify_all();
  }

  // --- Device thread, with the lock held on entry and on return.

  template <typename Call>
  void CallDriver(Lock& lock, const Call& call) {
    driver_called_ = Clock::now();
    lock.unlock();
    call();
    lock.lock();
    driver_called_.reset();
  }

  void StartStream(Lock& lock) {
    const uint64_t request = requests_;
    Player& player = player_.emplace(processor_->format(), meter_);
    absl::StatusOr<double> latency_seconds;
    CallDriver(lock, [&] { latency_seconds = backend_->Start(player.format(), player); });
    device_ = backend_->device();
    if (!latency_seconds.ok()) {
      player_.reset();
      // A processor that came in the meantime gets an attempt of its own.
      if (request != requests_) return;
      next_attempt_ = Clock::now() + timeouts_.retry;
      Answer(latency_seconds.status());
      return;
    }
    phase_ = Phase::kOpen;
    opened_ = Clock::now();
    latency_seconds_ = *latency_seconds;
    if (closing_ || !StreamSuits()) return;
    player.Play(processor_);
    Answer(absl::OkStatus());
  }

  void Watch(Lock& lock) {
    changed_.wait_for(lock, kWatchInterval, [&] { return closing_ || !StreamSuits(); });
    player_->CollectGarbage();
    absl::Status health;
    CallDriver(lock, [&] { health = backend_->CheckStream(); });
    if (health.ok() && Overdue(timeouts_.loss)) health = absl::UnavailableError(StallMessage());
    if (!health.ok()) {
      failure_ = health;
      if (answered_ == requests_) next_attempt_ = Clock::now() + timeouts_.retry;
      StopStream(lock);
    } else if (!StreamSuits()) {
      FadeOutAndStop(lock);
    }
  }

  void FadeOutAndStop(Lock& lock) {
    phase_ = Phase::kClosed;
    player_->Play(nullptr);
    const Clock::time_point deadline = Clock::now() + timeouts_.close / 2;
    while (!player_->silent() && Clock::now() < deadline) {
      changed_.wait_for(lock, kFadeWatchInterval);
    }
    // The end of the fade has yet to pass through the device's buffer.
    const auto latency =
        std::chrono::round<Clock::duration>(std::chrono::duration<double>(latency_seconds_));
    changed_.wait_until(lock, std::min(deadline, Clock::now() + latency), [] { return false; });
    StopStream(lock);
  }

  void StopStream(Lock& lock) {
    phase_ = Phase::kClosed;
    // Should a lost stream call back again while it is being stopped, it falls silent.
    player_->Play(nullptr);
    CallDriver(lock, [&] { backend_->Stop(); });
    player_.reset();
  }

  const OutputTimeouts timeouts_;
  LoadMeter meter_;
  std::unique_ptr<Backend> backend_;

  // Guards all that follows.
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  DeviceInfo device_;
  // What should be playing.
  std::shared_ptr<Processor> processor_;
  bool closing_ = false;
  // Counts of the calls to Play() that needed a new stream.
  uint64_t requests_ = 0;
  uint64_t answered_ = 0;
  // Why the state is kLost.
  absl::Status failure_;

  Phase phase_ = Phase::kClosed;
  // Present for as long as the backend may call it.
  std::optional<Player> player_;
  double latency_seconds_ = 0;
  Clock::time_point opened_;
  Clock::time_point next_attempt_;
  // When the call that the device thread is now in began.
  std::optional<Clock::time_point> driver_called_;
};

absl::StatusOr<std::unique_ptr<Output>> Output::Open(std::string_view device_name,
                                                     bool may_be_absent) {
  if (device_name == kVirtualDevice) return std::make_unique<Output>(MakeVirtualBackend());
  absl::StatusOr<std::unique_ptr<Backend>> backend = MakePortAudioBackend(device_name);
  if (!backend.ok() && may_be_absent) backend = MakeAwaitedBackend(std::string(device_name));
  RETURN_IF_ERROR(backend.status());
  return std::make_unique<Output>(*std::move(backend));
}

Output::Output(std::unique_ptr<Backend> backend, const OutputTimeouts& timeouts)
    : supervisor_(std::make_shared<Supervisor>(std::move(backend), timeouts)),
      device_thread_(&Supervisor::Run, supervisor_) {}

Output::~Output() {
  if (supervisor_->Close()) {
    device_thread_.join();
  } else {
    device_thread_.detach();
  }
}

DeviceInfo Output::device() const { return supervisor_->device(); }

absl::Status Output::Check(const StreamFormat& format) const {
  return CheckFormat(device(), format);
}

absl::Status Output::Play(std::shared_ptr<Processor> processor) {
  if (processor == nullptr) {
    return absl::InvalidArgumentError("the processor is null; to stop playing, destroy the output");
  }
  return supervisor_->Play(std::move(processor));
}

OutputStatus Output::status() const { return supervisor_->status(); }

}  // namespace zoned::render
