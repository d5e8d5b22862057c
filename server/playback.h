// Makes plans audible: designs their filters on the pool, and plays them on the device.

#ifndef ZONED_SERVER_PLAYBACK_H_
#define ZONED_SERVER_PLAYBACK_H_

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "render/output.h"
#include "server/scheduler.h"
#include "server/solving/supply.h"
#include "server/stage.h"

namespace zoned::server {

// Asked now and then during a long call. True ends the call with CANCELLED.
using GaveUp = std::function<bool()>;

// Thread-safe.
class Playback {
 public:
  // Borrows `supply`.
  Playback(std::unique_ptr<render::Output> output, Supply& supply, int threads, int64_t revision,
           std::shared_ptr<const Plan> plan, const v1::Master& master);

  ~Playback();

  double DriverHangSeconds() const { return output_->status().driver_busy_seconds; }
  // Whether the device could play `plan`.
  absl::Status Check(const Plan& plan) const { return output_->Check(plan.engine.format()); }
  // Returns without waiting for a design or the device. Revisions must rise.
  void Apply(int64_t revision, std::shared_ptr<const Plan> plan, const v1::Master& master);

  // 0 is the latest revision.
  absl::Status WaitAudible(int64_t revision, Fade fade, const GaveUp& gave_up);
  // The newest filters of each program that has any, in the scene's order.
  std::vector<Delivery> Newest();
  // Fills in the revisions, the programs, the meters and the device.
  void Describe(v1::Status& status);

  // Fails if the device has gone.
  absl::Status CheckDevice();
  // On the present engine; null unless it has this configuration and a tap free.
  std::shared_ptr<render::Tap> OpenTap(const render::EngineConfig& config);
  // False once that engine has been replaced.
  bool HasTap(const render::Tap& tap);
  void CloseTap(const render::Tap& tap);

  // Silences the programs until TakeDeviceBack(). Fails if it is lent already, or lacks `format`.
  absl::Status LendDevice(const render::StreamFormat& format);
  void PlayOnLentDevice(std::shared_ptr<render::Processor> guest);
  void TakeDeviceBack();

  // Runs `job` on the pool, in turn with the designs, and waits for it. The job may outlive a
  // caller who gave up, so it must own what it uses.
  absl::Status RunAside(std::function<absl::Status(std::stop_token)> job, const GaveUp& gave_up);

 private:
  Scheduler::Job JobFor(std::shared_ptr<const Order> order);
  void Solve(const std::shared_ptr<const Order>& order, const solvers::Signals& signals);
  // These need `mutex_`.
  absl::Status CheckNotLost() const;
  std::shared_ptr<render::Processor> Wanted() const;
  void Wake();
  void Promote(int audio_thread);
  // Hands new engines to the device, and follows the fades.
  void Watch(std::stop_token stop);
  void KeepFilters(std::stop_token stop);

  const std::unique_ptr<render::Output> output_;
  Supply& supply_;
  const bool is_virtual_;
  const bool memory_locked_;
  // The audio thread for which real-time priority was last asked, and the answer.
  int promoted_thread_ = 0;
  bool real_time_ = false;
  std::mutex mutex_;
  Stage stage_;
  // What the device has been given.
  std::shared_ptr<render::Processor> playing_;
  bool lent_ = false;
  std::shared_ptr<render::Processor> guest_;
  std::condition_variable_any staged_;
  bool news_ = false;
  std::condition_variable polled_;
  // Last, as their threads use the rest.
  Scheduler scheduler_;
  std::jthread watcher_;
  std::jthread keeper_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_PLAYBACK_H_
