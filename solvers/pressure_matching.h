// Pressure matching: least squares on a field of given amplitude and phase.

#ifndef ZONED_SOLVERS_PRESSURE_MATCHING_H_
#define ZONED_SOLVERS_PRESSURE_MATCHING_H_

#include <optional>

#include "solvers/spectral_design.h"

namespace zoned::solvers {

struct PmOptions {
  enum class Phase {
    // kLoudspeaker for filters, and kZero at a single frequency.
    kUsual,
    kZero,
    kLoudspeaker,
  };

  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  Phase phase = Phase::kUsual;
  // Implies kLoudspeaker. Without it each zone takes the one that can be matched best.
  std::optional<int> reference_loudspeaker;
};

// Abe et al. 2023, section II.
absl::StatusOr<SpectralDrive> MatchPressure(const Problem& problem, const Levels& levels,
                                            const SampledProblem& sampled, const PmOptions& options,
                                            const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_PRESSURE_MATCHING_H_
