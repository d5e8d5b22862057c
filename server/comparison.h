// Tries several methods on one program, each with the regularization that gives the same effort.

#ifndef ZONED_SERVER_COMPARISON_H_
#define ZONED_SERVER_COMPARISON_H_

#include <functional>
#include <stop_token>

#include "absl/status/statusor.h"
#include "server/plan.h"
#include "zoned/v1/comparison.pb.h"

namespace zoned::server {

// Runs a job and waits for it. The job owns what it uses, so the wait may end first.
using JobRunner = std::function<absl::Status(std::function<absl::Status(std::stop_token)>)>;

// The request has its scene. Each design is a job of its own, so that a pool serves others in
// between. A method that cannot design for the program gets an error in its entry; the call fails
// if all do, or if the request or an option is wrong.
absl::StatusOr<v1::Comparison> CompareMethods(const v1::CompareMethodsRequest& request,
                                              const Calibrations& calibrations,
                                              const JobRunner& run);

}  // namespace zoned::server

#endif  // ZONED_SERVER_COMPARISON_H_
