// Turns a zone into the places where the field is controlled and scored.

#ifndef ZONED_SERVER_ZONE_PLACES_H_
#define ZONED_SERVER_ZONE_PLACES_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/venue.h"
#include "solvers/problem.h"

namespace zoned::server {

struct ZonePlaces {
  std::vector<solvers::Place> control;
  std::vector<solvers::Place> between;
  solvers::Vec3 center;
  // For a shape; a list of points or microphones has none.
  std::optional<solvers::Region> region;
  // Of the grid, if there is one.
  double spacing = 0;
  // The loudspeakers' mean position, from which angles are taken.
  solvers::Vec3 array_center;
  bool positioned = true;
};

// Errors name a field of the zone, or speak of the zone as "it".
absl::StatusOr<ZonePlaces> PlaceZone(const v1::Zone& zone, const Venue& venue,
                                     const solvers::Band& band);

// Moves the centre of a zone that PlaceZone() has accepted. Without `z` its height stays.
absl::Status MoveZone(double x, double y, std::optional<double> z, const Venue& venue,
                      v1::Zone& zone);

}  // namespace zoned::server

#endif  // ZONED_SERVER_ZONE_PLACES_H_
