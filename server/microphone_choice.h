// Finds the microphones of a measured room that stand for a place or a region.

#ifndef ZONED_SERVER_MICROPHONE_CHOICE_H_
#define ZONED_SERVER_MICROPHONE_CHOICE_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/measured_room.h"

namespace zoned::server {

// Those inside `region`, or else the nearest, if it is close. A flat region is seen from above, and
// takes the layer of microphones that is nearest to its height.
absl::StatusOr<std::vector<solvers::Place>> MicrophonesIn(const solvers::Region& region,
                                                          const solvers::Measurement& measurement);

// A different one close to each of `points`.
absl::StatusOr<std::vector<solvers::Place>> MicrophonesNear(
    std::span<const solvers::Vec3> points, const solvers::Measurement& measurement);

}  // namespace zoned::server

#endif  // ZONED_SERVER_MICROPHONE_CHOICE_H_
