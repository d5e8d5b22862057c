// How long work tells where it is, and learns that it is no longer wanted.

#ifndef ZONED_SERVER_CALIBRATION_PROGRESS_H_
#define ZONED_SERVER_CALIBRATION_PROGRESS_H_

#include <functional>
#include <string_view>

#include "absl/status/status.h"

namespace zoned::server {

// `share` is of the activity, from 0 to 1. An error ends the work with that error.
using Progress = std::function<absl::Status(std::string_view activity, double share)>;

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_PROGRESS_H_
