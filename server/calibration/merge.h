// Joins rounds that measured the same loudspeakers at different microphones.

#ifndef ZONED_SERVER_CALIBRATION_MERGE_H_
#define ZONED_SERVER_CALIBRATION_MERGE_H_

#include <vector>

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"

namespace zoned::server {

// Each layout has its id. The result reads from the rounds, and puts them on one time axis.
absl::StatusOr<Responses> MergeRounds(std::vector<Responses> rounds, const Progress& progress);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_MERGE_H_
