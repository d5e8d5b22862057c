// Control points between the microphones of a measured room.

#ifndef ZONED_SERVER_INTERPOLATED_PLACES_H_
#define ZONED_SERVER_INTERPOLATED_PLACES_H_

#include <span>
#include <vector>

#include "server/venue.h"
#include "solvers/problem.h"

namespace zoned::server {

// Whether the room is trusted between its microphones up to half the band's upper edge, and the
// scene has not asked for microphones alone.
bool Interpolates(const Venue& venue, const solvers::Band& band);

// Those points of a grid over `region` at which the field is known. Where the microphones form a
// line or a plane, the grid is first pressed onto it. A flat region is taken to be at `height`.
std::vector<solvers::Place> InterpolatedIn(const solvers::Region& region, double height,
                                           double spacing, const Venue& venue,
                                           const solvers::Band& band);

// A point that is on a microphone takes that. Empty if the field is unknown at any.
std::vector<solvers::Place> InterpolatedAt(std::span<const solvers::Vec3> points,
                                           const Venue& venue, const solvers::Band& band);

// The distance from the microphone nearest to `point` to its own nearest.
double MicrophonePitch(solvers::Vec3 point, const solvers::Measurement& measurement);

}  // namespace zoned::server

#endif  // ZONED_SERVER_INTERPOLATED_PLACES_H_
