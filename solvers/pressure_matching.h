// Pressure matching: least squares on a field of given amplitude and phase.

#ifndef ZONED_SOLVERS_PRESSURE_MATCHING_H_
#define ZONED_SOLVERS_PRESSURE_MATCHING_H_

#include "solvers/spectral_design.h"
#include "solvers/wanted_wave.h"

namespace zoned::solvers {

struct PmOptions {
  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  Wave wave;
};

// Abe et al. 2023, section II.
absl::StatusOr<SpectralDrive> MatchPressure(const Problem& problem, const Levels& levels,
                                            const SampledProblem& sampled, const PmOptions& options,
                                            const Signals& signals);

// Its drive alone, from which other methods start.
Spectra PressureMatchingDrive(const Problem& problem, const Levels& levels,
                              const SampledProblem& sampled, const PmOptions& options);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_PRESSURE_MATCHING_H_
