// Acoustic contrast control: the most energy in one zone for the least in the others.

#ifndef ZONED_SOLVERS_CONTRAST_CONTROL_H_
#define ZONED_SOLVERS_CONTRAST_CONTROL_H_

#include <optional>

#include "solvers/spectral_design.h"

namespace zoned::solvers {

struct AccOptions {
  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  // Takes its place. In the ATFs' units, squared.
  std::optional<double> absolute_regularization;
};

// Each audible zone in turn is the bright one, and gets the wanted RMS; the solutions are summed.
// Their phase at each frequency is the one nearest to the frequency below, which keeps filters
// short. Abe et al. 2023, section II-B.
absl::StatusOr<SpectralDrive> ControlContrast(const Problem& problem, const Levels& levels,
                                              const SampledProblem& sampled,
                                              const AccOptions& options, const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_CONTRAST_CONTROL_H_
