// Decides how a set of responses is conditioned.

#ifndef ZONED_SERVER_CALIBRATION_RECIPE_H_
#define ZONED_SERVER_CALIBRATION_RECIPE_H_

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"
#include "solvers/conditioning.h"

namespace zoned::server {

// Surveys `original`. Says what will be done in `description`, which starts as its layout and gets
// the rate, length and start of the result.
absl::StatusOr<solvers::Conditioning> ChooseConditioning(const Responses& original,
                                                         const v1::ImportOptions& options,
                                                         const Progress& progress,
                                                         v1::Calibration& description);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_RECIPE_H_
