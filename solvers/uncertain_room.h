// A room as it may turn out, and problems whose cost is the expected cost in such a room.

#ifndef ZONED_SOLVERS_UNCERTAIN_ROOM_H_
#define ZONED_SOLVERS_UNCERTAIN_ROOM_H_

#include <memory>
#include <vector>

#include "solvers/problem.h"

namespace zoned::solvers {

struct Uncertainty {
  // Points lie evenly within a horizontal disc of this radius.
  double position_metres = 0;
  // Temperatures lie evenly in a range this wide, about the room's own.
  double temperature_range_celsius = 0;
  // The standard deviation of each loudspeaker's gain.
  double gain_spread_db = 0;
  // Other measurements at the same microphones, each as likely as the room's own.
  std::vector<std::shared_ptr<const Room>> repeats;

  bool operator==(const Uncertainty&) const = default;
};

// The problem's room, in the state that each place's `draw` picks.
//
// Warmer air shrinks every response in time. A place that is off its microphone in a measured room
// takes each loudspeaker's sound as a plane wave: from that loudspeaker, with a chance equal to the
// direct sound's share of the energy, and otherwise from anywhere.
std::shared_ptr<const Room> UncertainRoom(const Problem& problem, const Uncertainty& uncertainty);

enum class Draws {
  // Each copy of a point has a draw of its own. For a cost that is a sum over points, this
  // estimates
  // the expectation best.
  kPerPoint,
  // All zones have equally many copies, and one copy of all points is one state of the room.
  kShared,
};

// The problem in `room`, an UncertainRoom(), with each zone's control points repeated, displaced
// and weighted down to match. The draws are fixed, so equal problems give equal results.
Problem Ensemble(const Problem& problem, std::shared_ptr<const Room> room, double position_metres,
                 Draws draws);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_UNCERTAIN_ROOM_H_
