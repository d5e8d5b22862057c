// Turns a program's targets into the solvers' terms.

#ifndef ZONED_SERVER_TARGETS_H_
#define ZONED_SERVER_TARGETS_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/zone_places.h"

namespace zoned::server {

using PlacesByZone = std::map<std::string, ZonePlaces>;

// Errors name a field of the program.
absl::StatusOr<std::vector<solvers::Target>> TargetsOf(const v1::Program& program,
                                                       const PlacesByZone& zones);

// What is allowed in these targets but cannot work well, in words.
std::vector<std::string> TargetWarnings(const solvers::Problem& problem, const PlacesByZone& zones,
                                        double speed_of_sound);

}  // namespace zoned::server

#endif  // ZONED_SERVER_TARGETS_H_
