// Weighted pressure matching at each frequency on its own: wPM-FD of Molés-Cases et al. 2020.

#ifndef ZONED_SOLVERS_WPM_FD_H_
#define ZONED_SOLVERS_WPM_FD_H_

#include "solvers/weighted_problem.h"

namespace zoned::solvers {

// Solves on bins close enough to resolve the room's echoes, and cuts the result to the taps.
absl::StatusOr<Solution> MatchPressureOnBins(const Problem& problem, const WpmOptions& options,
                                             const Signals& signals);

absl::StatusOr<Weights> MatchPressureAtFrequency(const Problem& problem, double hertz,
                                                 const WpmOptions& options);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WPM_FD_H_
