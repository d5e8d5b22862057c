// What the commands that make a calibration share.

#ifndef ZONED_CLIENT_ZONECTL_CALIBRATION_WORK_H_
#define ZONED_CLIENT_ZONECTL_CALIBRATION_WORK_H_

#include <string>
#include <thread>
#include <vector>

#include "client/client.h"
#include "client/zonectl/command.h"
#include "client/zonectl/terminal.h"

namespace zoned::zonectl {

// `parameters` followed by those of conditioning.
std::vector<Parameter> WithImportParameters(std::vector<Parameter> parameters);
v1::ImportOptions ImportOptionsOf(const Arguments& arguments);

// Its warnings go to standard error.
absl::Status PrintStored(const Arguments& arguments, const v1::Calibration& calibration);

// While it lives, shows how far the daemon has come with a calibration.
class TaskProgress {
 public:
  TaskProgress(const client::Client& daemon, const std::string& calibration, std::string activity);

  void Update(std::string activity) { progress_.Update(std::move(activity)); }

 private:
  Progress progress_;
  std::jthread thread_;
};

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_CALIBRATION_WORK_H_
