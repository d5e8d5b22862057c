// The long work that is under way, for status to show.

#ifndef ZONED_SERVER_CALIBRATION_TASKS_H_
#define ZONED_SERVER_CALIBRATION_TASKS_H_

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/calibration/progress.h"
#include "zoned/v1/status.pb.h"

namespace zoned::server {

// Thread-safe.
class Tasks {
 public:
  // The task is listed for as long as the result lives, which fails once `gave_up` is true.
  Progress Begin(const std::string& calibration, std::function<bool()> gave_up);
  void Describe(v1::Status& status);

 private:
  std::mutex mutex_;
  std::vector<std::weak_ptr<v1::Task>> tasks_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_TASKS_H_
