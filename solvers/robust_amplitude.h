// Amplitude matching with the least expected error, for transfer functions that are not known
// exactly. It is `auto` on an ensemble of the room's possible states.

#ifndef ZONED_SOLVERS_ROBUST_AMPLITUDE_H_
#define ZONED_SOLVERS_ROBUST_AMPLITUDE_H_

#include "solvers/auto_design.h"
#include "solvers/uncertain_room.h"

namespace zoned::solvers {

// As DesignTaps(), and so it follows moving zones.
absl::StatusOr<Solution> DesignRobustTaps(const Problem& problem, const Uncertainty& uncertainty,
                                          const AutoOptions& options, const Signals& signals,
                                          const Continuation* previous);

absl::StatusOr<Weights> SearchRobustWeights(const Problem& problem, const Uncertainty& uncertainty,
                                            const AutoOptions& options, double hertz);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_ROBUST_AMPLITUDE_H_
