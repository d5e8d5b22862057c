#include "server/playback.h"

#include <algorithm>
#include <cmath>
#include <future>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "server/log.h"
#include "server/priority.h"

namespace zoned::server {
namespace {

using std::chrono::milliseconds;

// A drag at ten moves a second or more is not at rest.
constexpr milliseconds kRest(120);
constexpr milliseconds kFadeSlack(10);
constexpr milliseconds kFadingPoll(1);
constexpr milliseconds kIdlePoll(100);
constexpr milliseconds kCallerPoll(20);

bool IsDown(const render::OutputStatus& status) {
  return status.state == render::OutputState::kStalled ||
         status.state == render::OutputState::kLost;
}

absl::StatusOr<Delivery> Prepared(absl::StatusOr<Delivery> delivery) {
  RETURN_IF_ERROR(delivery.status());
  ASSIGN_OR_RETURN(delivery->filters, delivery->design->Prepare(delivery->order->layout));
  return delivery;
}

constexpr char kNoRealTime[] =
    "real-time priority was denied, so a busy machine can cause dropouts; allow it with rtprio in "
    "limits.conf, or LimitRTPRIO in systemd";
constexpr char kNoLockedMemory[] =
    "locking memory was denied, so swapping can cause dropouts; set memlock to unlimited in "
    "limits.conf, or LimitMEMLOCK=infinity in systemd";

absl::Status Abandoned() { return absl::CancelledError("the call was cancelled"); }

}  // namespace

Playback::Playback(std::unique_ptr<render::Output> output, Supply& supply, int threads,
                   int64_t revision, std::shared_ptr<const Plan> plan, const v1::Master& master)
    : output_(std::move(output)),
      supply_(supply),
      is_virtual_(output_->device().name == render::kVirtualDevice),
      memory_locked_(!is_virtual_ && LockMemory()),
      scheduler_(threads) {
  Apply(revision, std::move(plan), master);
  watcher_ = std::jthread([this](std::stop_token stop) { Watch(stop); });
  keeper_ = std::jthread([this](std::stop_token stop) { KeepFilters(stop); });
}

Playback::~Playback() {
  // The fade must not wait for the disk, or for a design to notice that it is cancelled.
  const std::lock_guard lock(mutex_);
  stage_.engine()->SetMasterMute(true);
}

void Playback::KeepFilters(std::stop_token stop) {
  std::mutex own;
  std::unique_lock lock(own);
  std::condition_variable_any timer;
  for (bool last = false; !last;) {
    timer.wait_for(lock, stop, milliseconds(200), [] { return false; });
    last = stop.stop_requested();
    supply_.Keep(Newest(), last);
  }
}

void Playback::Promote(int audio_thread) {
  if (is_virtual_ || audio_thread == 0 || audio_thread == promoted_thread_) return;
  real_time_ = MakeRealTime(audio_thread);
  if (!real_time_ && promoted_thread_ == 0) LogWarning(kNoRealTime);
  promoted_thread_ = audio_thread;
}

void Playback::Apply(int64_t revision, std::shared_ptr<const Plan> plan, const v1::Master& master) {
  const std::lock_guard lock(mutex_);
  const Stage::Work work = stage_.Apply(revision, std::move(plan), master);
  for (const std::string& program : work.cancelled) scheduler_.Cancel(program);
  for (const auto& order : work.orders) scheduler_.Submit(order->program, JobFor(order));
  Wake();
}

void Playback::Wake() {
  news_ = true;
  staged_.notify_all();
}

std::shared_ptr<render::Processor> Playback::Wanted() const {
  return guest_ != nullptr ? guest_ : stage_.engine();
}

absl::Status Playback::LendDevice(const render::StreamFormat& format) {
  RETURN_IF_ERROR(output_->Check(format));
  const std::lock_guard lock(mutex_);
  if (!std::exchange(lent_, true)) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "another measurement has the device; wait for it, or mute the master to end it");
}

void Playback::PlayOnLentDevice(std::shared_ptr<render::Processor> guest) {
  const std::lock_guard lock(mutex_);
  guest_ = std::move(guest);
  Wake();
}

void Playback::TakeDeviceBack() {
  const std::lock_guard lock(mutex_);
  lent_ = false;
  guest_ = nullptr;
  Wake();
}

Scheduler::Job Playback::JobFor(std::shared_ptr<const Order> order) {
  return [this, order = std::move(order)](std::stop_token cancel, std::stop_token hurry) {
    Solve(order, {std::move(cancel), std::move(hurry)});
  };
}

void Playback::Solve(const std::shared_ptr<const Order>& order, const solvers::Signals& signals) {
  std::shared_ptr<const FilterDesign> previous;
  for (const Delivery& newest : Newest()) {
    if (newest.order->program == order->program) previous = newest.design;
  }
  absl::StatusOr<Delivery> delivery = Prepared(supply_.Get(order, signals, previous.get()));
  const std::lock_guard lock(mutex_);
  // Cancelling happens under this lock too, so the program is still there.
  if (signals.cancel.stop_requested()) return;
  if (delivery.ok()) {
    if (delivery->design->solution().unfinished) {
      // Each step of a refinement must have faded in before the next, or the engine skips it.
      const bool refining = previous != nullptr && previous->brief() == order->brief;
      const milliseconds fade(std::lround(1000 * stage_.engine()->config().crossfade_seconds));
      scheduler_.SubmitAtRest(order->program, refining ? fade + kFadeSlack : std::max(fade, kRest),
                              JobFor(order));
    }
    stage_.Deliver(*std::move(delivery));
  } else {
    stage_.Fail(*order, std::string(delivery.status().message()));
  }
  Wake();
}

void Playback::Watch(std::stop_token stop) {
  bool was_down = false;
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    if (std::shared_ptr<render::Processor> wanted = Wanted(); wanted != playing_) {
      lock.unlock();
      // A failure shows in the device's status, and the device keeps trying.
      output_->Play(wanted).IgnoreError();
      lock.lock();
      playing_ = std::move(wanted);
      continue;
    }
    const render::OutputStatus device = output_->status();
    if (IsDown(device) && !was_down) LogWarning(device.message);
    if (!IsDown(device) && was_down) LogInfo("the device is back");
    was_down = IsDown(device);
    Promote(device.audio_thread);
    // Asked first, so that a fade which ends in between is seen at once and not at the next poll.
    const bool fading = stage_.Fading() && !was_down && !lent_;
    stage_.Poll();
    polled_.notify_all();
    staged_.wait_for(lock, stop, fading ? kFadingPoll : kIdlePoll,
                     [this] { return std::exchange(news_, false); });
  }
}

absl::Status Playback::WaitAudible(int64_t revision, Fade fade, const GaveUp& gave_up) {
  std::unique_lock lock(mutex_);
  if (revision < 0 || revision > stage_.revision()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "revision is %d; give at most the stored one, %d", revision, stage_.revision()));
  }
  if (revision == 0) revision = stage_.revision();
  while (stage_.audible_revision(fade) < revision) {
    RETURN_IF_ERROR(stage_.CheckReachable(revision));
    RETURN_IF_ERROR(CheckNotLost());
    if (gave_up()) return Abandoned();
    polled_.wait_for(lock, kCallerPoll);
  }
  return absl::OkStatus();
}

// A stall may be a busy machine's, and soon ends or becomes a loss.
absl::Status Playback::CheckNotLost() const {
  const render::OutputStatus device = output_->status();
  if (device.state != render::OutputState::kLost || playing_ != Wanted()) return absl::OkStatus();
  return absl::FailedPreconditionError("nothing can be heard: " + device.message);
}

absl::Status Playback::CheckDevice() {
  const std::lock_guard lock(mutex_);
  return CheckNotLost();
}

std::shared_ptr<render::Tap> Playback::OpenTap(const render::EngineConfig& config) {
  const std::lock_guard lock(mutex_);
  return stage_.engine()->config() == config ? stage_.engine()->OpenTap() : nullptr;
}

bool Playback::HasTap(const render::Tap& tap) {
  const std::lock_guard lock(mutex_);
  return stage_.engine()->HasTap(tap);
}

void Playback::CloseTap(const render::Tap& tap) {
  const std::lock_guard lock(mutex_);
  stage_.engine()->CloseTap(tap);
}

std::vector<Delivery> Playback::Newest() {
  const std::lock_guard lock(mutex_);
  return stage_.Newest();
}

void Playback::Describe(v1::Status& status) {
  const render::OutputStatus output = output_->status();
  v1::DeviceStatus& device = *status.mutable_device();
  device.set_name(output_->device().name);
  device.set_is_virtual(is_virtual_);
  device.set_overloads(output.overloads);
  device.set_memory_locked(memory_locked_);
  if (!is_virtual_ && !memory_locked_) status.add_warnings(kNoLockedMemory);
  if (std::string warning = supply_.FleetWarning(); !warning.empty())
    status.add_warnings(std::move(warning));
  device.set_state(IsDown(output) ? v1::DeviceStatus::STATE_FAILED
                   : output.state == render::OutputState::kRunning
                       ? v1::DeviceStatus::STATE_RUNNING
                       : v1::DeviceStatus::STATE_STARTING);
  device.set_message(output.message);
  device.set_sample_rate(output.format.sample_rate_hz);
  device.set_output_channels(output.format.outputs);
  device.set_input_channels(output.format.inputs);
  device.set_dropouts(output.dropouts);
  device.set_load(output.mean_load);
  device.set_peak_load(output.peak_load);
  const std::lock_guard lock(mutex_);
  const render::Engine& engine = *stage_.engine();
  device.set_latency_seconds(output.latency_seconds +
                             1.0 * engine.latency_frames() / engine.config().sample_rate_hz);
  device.set_real_time(real_time_);
  if (promoted_thread_ != 0 && !real_time_) status.add_warnings(kNoRealTime);
  stage_.Describe(status);
  status.set_measuring(lent_);
  if (!lent_) return;
  // The engine stands still, and so do its meters.
  v1::Meter silent;
  silent.set_peak_db(dsp::kSilenceDb);
  silent.set_rms_db(dsp::kSilenceDb);
  std::ranges::fill(*status.mutable_loudspeakers(), silent);
  for (v1::ProgramStatus& program : *status.mutable_programs()) *program.mutable_input() = silent;
}

absl::Status Playback::RunAside(std::function<absl::Status(std::stop_token)> job,
                                const GaveUp& gave_up) {
  const auto promise = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> result = promise->get_future();
  std::stop_source abandon;
  scheduler_.RunAside(
      [job = std::move(job), promise, abandon](std::stop_token closing, std::stop_token) mutable {
        const std::stop_callback forward(std::move(closing), [&] { abandon.request_stop(); });
        promise->set_value(abandon.stop_requested() ? Abandoned() : job(abandon.get_token()));
      });
  while (result.wait_for(kCallerPoll) != std::future_status::ready) {
    if (!gave_up()) continue;
    abandon.request_stop();
    return Abandoned();
  }
  return result.get();
}

}  // namespace zoned::server
