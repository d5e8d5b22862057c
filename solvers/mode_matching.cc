#include "solvers/mode_matching.h"

#include <algorithm>

#include "dsp/status_macros.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"
#include "solvers/normal_equations.h"

namespace zoned::solvers {

absl::StatusOr<SpectralDrive> MatchModes(const Problem& problem, const Levels& levels,
                                         const SampledProblem& sampled,
                                         const ModeMatchingOptions& options,
                                         const Signals& signals) {
  constexpr int kEigenvalueSteps = 40;
  const Spectra pressure = WantedPressure(problem, levels, sampled, options.wave);
  ASSIGN_OR_RETURN(Spectra equations,
                   NormalEquations(problem, sampled, {&pressure, 1}, options.weighting, signals));
  const int count = sampled.loudspeakers;
  Spectra drive(count, pressure.bins());
  for (int block = 0; block < drive.blocks(); ++block) {
    RETURN_IF_ERROR(signals.Check());
    for (int column = 0; column < count; ++column) {
      const Lanes& entry = equations.block(block)[TriangleIndex(count, column)];
      drive.block(block)[column] = {entry.re, RealLanes::All(-1) * entry.im};
    }
    const std::span<Lanes> gram = equations.block(block).first(TriangleSize(count));
    Factor(
        gram, count,
        RelativeLoading(LargestEigenvalue(gram, count, kEigenvalueSteps), options.regularization));
    Solve(gram, drive.block(block));
  }
  return SpectralDrive{std::move(drive), {1, "solved in closed form"}};
}

absl::StatusOr<double> EstimateModeMatchingBytes(const Problem& problem) {
  const double highest_hz = std::min(WithSkirts(problem.band).high_hz, problem.sample_rate / 2.0);
  ASSIGN_OR_RETURN(const double bytes,
                   EstimateNormalEquationsBytes(problem, highest_hz,
                                                problem.room->loudspeaker_count() + 1, true));
  return EstimateDesignBytes(problem) + bytes;
}

}  // namespace zoned::solvers
