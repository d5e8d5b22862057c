// The method `auto` at a single frequency: amplitude matching from many starts at once.

#ifndef ZONED_SOLVERS_MULTI_START_H_
#define ZONED_SOLVERS_MULTI_START_H_

#include "solvers/auto_design.h"
#include "solvers/spectral_design.h"

namespace zoned::solvers {

// The cost has many local minima. Each vector lane takes a start of its own, roams by ADMM, which
// leaves shallow minima, and settles by majorisation-minimisation, which never goes uphill. The
// starts are fixed, so the same problem gives the same weights.
absl::StatusOr<SpectralDrive> SearchWeights(const Problem& problem, const Levels& levels,
                                            const SampledProblem& sampled,
                                            const AutoOptions& options, const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MULTI_START_H_
