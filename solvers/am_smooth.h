// Amplitude matching by ADMM with the differential-norm penalty, which ties neighbouring
// frequencies together and so gives short filters.

#ifndef ZONED_SOLVERS_AM_SMOOTH_H_
#define ZONED_SOLVERS_AM_SMOOTH_H_

#include "solvers/pressure_matching.h"

namespace zoned::solvers {

struct SmoothOptions {
  // Relative to the largest eigenvalue of G^H G. The paper has none, but real loudspeakers need it.
  double regularization = 1e-3;
  // The penalty's weight is scaled so that this means the same at any FFT size, filter length,
  // number of points and scale of the ATFs.
  double smoothness = 1;
  double rho = 1;
  // This ADMM seldom converges, and gains little after this many steps.
  int max_iterations = 200;
  // On the change of the drive in one step, relative to its norm.
  double tolerance = 1e-3;
  PmOptions start;
};

// Returns the step with the lowest cost. Abe et al. 2023, section V.
absl::StatusOr<SpectralDrive> MatchAmplitudesSmoothly(const Problem& problem, const Levels& levels,
                                                      const SampledProblem& sampled,
                                                      const SmoothOptions& options,
                                                      const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_AM_SMOOTH_H_
