// Finds what changed between rounds of measurement that should differ only in their microphones.

#ifndef ZONED_SERVER_CALIBRATION_ROUND_CHECKS_H_
#define ZONED_SERVER_CALIBRATION_ROUND_CHECKS_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"

namespace zoned::server {

// Returns warnings. The rounds have one rate and the same loudspeakers, and each layout has its id.
absl::StatusOr<std::vector<std::string>> CompareRounds(std::span<const Responses> rounds,
                                                       const Progress& progress);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_ROUND_CHECKS_H_
