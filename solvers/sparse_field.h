// Weighted pressure matching with a mixed l1,2 penalty on the field, which favours exact silence.

#ifndef ZONED_SOLVERS_SPARSE_FIELD_H_
#define ZONED_SOLVERS_SPARSE_FIELD_H_

#include "solvers/spectral_design.h"
#include "solvers/wanted_wave.h"

namespace zoned::solvers {

struct SparseOptions {
  // Relative to the largest eigenvalue of G^H G without the silence weight.
  double regularization = 1e-3;
  // The paper's 100 suits its wide silent arc. With zones of equal size it costs too much level.
  double silence_weight = 10;
  Wave wave = {.kind = Wave::Kind::kLoudspeaker};
  // The penalty's weight, relative to the loudest amplitude.
  double sparsity = 0.1;
  // Otherwise each point is a group.
  bool group_per_zone = false;
  int max_iterations = 1000;
  // On the duality gap, relative to the cost.
  double tolerance = 1e-4;
};

// Minimises (G d - p)^H A (G d - p) + lambda |d|^2 + sparsity |G d|_1,2 by primal-dual splitting.
// Imaizumi et al. 2020, equation 10.
absl::StatusOr<SpectralDrive> MatchSparseField(const Problem& problem, const Levels& levels,
                                               const SampledProblem& sampled,
                                               const SparseOptions& options,
                                               const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SPARSE_FIELD_H_
