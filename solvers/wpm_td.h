// Weighted pressure matching on the taps themselves: wPM-TD, eq. 18 of Molés-Cases et al. 2020.

#ifndef ZONED_SOLVERS_WPM_TD_H_
#define ZONED_SOLVERS_WPM_TD_H_

#include "solvers/toeplitz_system.h"

namespace zoned::solvers {

struct WpmTdOptions : WpmOptions, ConjugateGradientOptions {};

// With a band from 0 Hz to half the sample rate, and no gain near the bound, this is eq. 18.
absl::StatusOr<Solution> MatchPressureOnTaps(const Problem& problem, const WpmTdOptions& options,
                                             const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WPM_TD_H_
