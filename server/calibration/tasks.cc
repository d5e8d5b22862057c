#include "server/calibration/tasks.h"

#include <utility>

namespace zoned::server {

Progress Tasks::Begin(const std::string& calibration, std::function<bool()> gave_up) {
  const auto task = std::make_shared<v1::Task>();
  task->set_calibration(calibration);
  task->set_activity("starting");
  const std::lock_guard lock(mutex_);
  std::erase_if(tasks_, [](const auto& each) { return each.expired(); });
  tasks_.push_back(task);
  return [this, task, gave_up = std::move(gave_up)](std::string_view activity, double share) {
    if (gave_up()) return absl::CancelledError("the call was cancelled");
    const std::lock_guard lock(mutex_);
    task->set_activity(std::string(activity));
    task->set_share(share);
    return absl::OkStatus();
  };
}

void Tasks::Describe(v1::Status& status) {
  const std::lock_guard lock(mutex_);
  for (const auto& each : tasks_) {
    if (const std::shared_ptr<v1::Task> task = each.lock()) *status.add_tasks() = *task;
  }
}

}  // namespace zoned::server
