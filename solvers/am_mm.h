// Amplitude matching by majorisation-minimisation, each frequency on its own.

#ifndef ZONED_SOLVERS_AM_MM_H_
#define ZONED_SOLVERS_AM_MM_H_

#include <vector>

#include "solvers/pressure_matching.h"

namespace zoned::solvers {

// The defaults are the paper's.
struct MmOptions {
  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  int max_iterations = 1000;
  // On the change of the drive in one step, relative to its norm.
  double tolerance = 1e-3;
  PmOptions start;
};

// No step raises the cost, so it ends in the minimum nearest to its start. Abe et al. 2023,
// algorithm 1.
absl::StatusOr<SpectralDrive> MatchAmplitudesByMm(const Problem& problem, const Levels& levels,
                                                  const SampledProblem& sampled,
                                                  const MmOptions& options, const Signals& signals);

// Its steps on one block of frequencies.
class MmSteps {
 public:
  // Borrows `sampled`, and `factor`, which is that block's Factored().
  MmSteps(const SampledProblem& sampled, int block, std::span<const Lanes> factor);

  // Matches the wanted amplitudes at the phases that `from` gives.
  void Step(std::span<const Lanes> from, std::span<Lanes> to);
  // Adds `momentum` times each step to the next, which takes long shallow valleys many times
  // faster.
  void Run(int steps, float momentum, dsp::AlignedVector<Lanes>& drive);

 private:
  const SampledProblem& sampled_;
  int block_;
  std::span<const Lanes> factor_;
  dsp::AlignedVector<Lanes> field_;
  dsp::AlignedVector<Lanes> part_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_AM_MM_H_
