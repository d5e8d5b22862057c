// Mode matching: least squares on the coefficients of the field's expansion in each zone.

#ifndef ZONED_SOLVERS_MODE_MATCHING_H_
#define ZONED_SOLVERS_MODE_MATCHING_H_

#include "solvers/mode_fit.h"
#include "solvers/spectral_design.h"
#include "solvers/wanted_wave.h"

namespace zoned::solvers {

struct ModeMatchingOptions {
  // Relative to the largest eigenvalue of C^H W C, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  ModeWeighting weighting;
  // A field of one phase is no wave, and has no expansion.
  Wave wave = {.kind = Wave::Kind::kLoudspeaker};
};

// Kimura et al. 2021, equation 6, summed over the zones.
absl::StatusOr<SpectralDrive> MatchModes(const Problem& problem, const Levels& levels,
                                         const SampledProblem& sampled,
                                         const ModeMatchingOptions& options,
                                         const Signals& signals);

// An upper estimate of what a design of filters holds at once. Fails if a zone has too many modes.
absl::StatusOr<double> EstimateModeMatchingBytes(const Problem& problem);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MODE_MATCHING_H_
