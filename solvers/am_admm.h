// Amplitude matching by ADMM, each frequency on its own.

#ifndef ZONED_SOLVERS_AM_ADMM_H_
#define ZONED_SOLVERS_AM_ADMM_H_

#include "solvers/pressure_matching.h"

namespace zoned::solvers {

// The defaults are the paper's.
struct AdmmOptions {
  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  double rho = 1;
  int max_iterations = 1000;
  // On the change of the drive in one step, relative to its norm.
  double tolerance = 1e-3;
  PmOptions start;
};

// Finds loudspeaker weights whose field has the wanted amplitudes, with any phase. Neighbouring
// bins need not agree, so its filters suffer from being cut. Abe et al. 2023, algorithm 2.
absl::StatusOr<SpectralDrive> MatchAmplitudes(const Problem& problem, const Levels& levels,
                                              const SampledProblem& sampled,
                                              const AdmmOptions& options, const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_AM_ADMM_H_
