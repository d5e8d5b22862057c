// Amplitude matching by the quasi-Newton method BFGS, each frequency on its own.

#ifndef ZONED_SOLVERS_AM_BFGS_H_
#define ZONED_SOLVERS_AM_BFGS_H_

#include "solvers/pressure_matching.h"

namespace zoned::solvers {

struct BfgsOptions {
  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  int max_iterations = 1000;
  // On the gradient's norm, relative to the product of the norms of G and the wanted amplitudes.
  // Single precision reaches a tenth of this.
  double tolerance = 1e-5;
  PmOptions start;
};

// Ends at a stationary point whose cost is below that of its start. Abe et al. 2023, section III.
absl::StatusOr<SpectralDrive> MatchAmplitudesByBfgs(const Problem& problem, const Levels& levels,
                                                    const SampledProblem& sampled,
                                                    const BfgsOptions& options,
                                                    const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_AM_BFGS_H_
