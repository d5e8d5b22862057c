// Finds the place in a room that a virtual listener's spot stands for.

#ifndef ZONED_SERVER_LISTENING_SPOT_H_
#define ZONED_SERVER_LISTENING_SPOT_H_

#include "absl/status/statusor.h"
#include "server/plan.h"
#include "zoned/v1/field.pb.h"

namespace zoned::server {

// `venue` is the scene's.
absl::StatusOr<solvers::Place> PlaceOf(const v1::Spot& spot, const v1::Scene& scene,
                                       const Plan& plan);

// Long enough for the responses at every place that PlaceOf() gives, but for echoes after a second.
double ResponseSeconds(const Venue& venue);

}  // namespace zoned::server

#endif  // ZONED_SERVER_LISTENING_SPOT_H_
