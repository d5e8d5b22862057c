// The scales of a problem, which let every method's settings mean the same in any room.
//
// Methods work in normal units, in which the transfer functions have an RMS of 1 and the loudest
// target's amplitude is 1.

#ifndef ZONED_SOLVERS_LEVELS_H_
#define ZONED_SOLVERS_LEVELS_H_

#include <span>

#include "absl/status/statusor.h"
#include "solvers/problem.h"

namespace zoned::solvers {

struct Levels {
  // Of the transfer functions to the loudest zone.
  double transfer_rms = 0;
  // An amplitude of 1, in the transfer functions' units.
  double unit = 0;
  // The gain with which an average loudspeaker alone would meet the loudest target: a drive of 1
  // in normal units.
  double drive = 0;
  // The bound on every filter's gain.
  double max_gain = 0;
};

// Over `hertz`. Fails if no sound reaches the loudest zone.
absl::StatusOr<Levels> MeasureLevels(const Problem& problem, std::span<const double> hertz);

// The levels of the same problem with every amplitude multiplied by `ratio`.
Levels Rescale(Levels levels, const Problem& problem, double ratio);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_LEVELS_H_
