#include "solvers/wpm_fd.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"
#include "solvers/spectral_design.h"

namespace zoned::solvers {
namespace {

constexpr char kStopReason[] = "solved in closed form";

// Turns all loudspeakers down together, at the frequencies where one passes `bound`.
void Bound(std::span<Lanes> drive, float bound) {
  RealLanes gain;
  for (int lane = 0; lane < kLanes; ++lane) {
    float highest = bound * bound;
    for (const Lanes& entry : drive) highest = std::max(highest, entry.Norm(lane));
    gain[lane] = bound / std::sqrt(highest);
  }
  for (Lanes& entry : drive) entry = gain * entry;
}

}  // namespace

absl::StatusOr<Solution> MatchPressureOnBins(const Problem& problem, const WpmOptions& options,
                                             const Signals& signals) {
  // Leaves room for the ripple that cutting the filters adds.
  constexpr double kShareOfBound = 0.9;
  constexpr double kLeastMask = 1e-6;
  ASSIGN_OR_RETURN(const Levels levels, MeasureLevels(problem, ScoringFrequencies(problem.band)));
  FrequencyGrid grid(QuickFftSize(CascadeLength(problem)), problem.sample_rate,
                     WithSkirts(problem.band));
  ASSIGN_OR_RETURN(FieldError error,
                   SampleFieldError(problem, levels, options, grid.hertz(), signals));
  Spectra drive(error.projection.rows(), grid.hertz().size());
  RealSpectra penalties(drive.rows(), drive.bins());
  for (int row = 0; row < drive.rows(); ++row) {
    for (int bin = 0; bin < drive.bins(); ++bin) {
      // The same as playing through the mask.
      const double mask = std::max(problem.WorkingMask(row, grid.hertz()[bin]), kLeastMask);
      penalties.Set(row, bin, options.regularization / (mask * mask));
    }
  }
  for (int block = 0; block < error.gram.blocks(); ++block) {
    RETURN_IF_ERROR(signals.Check());
    FactorWithPenalties(error.gram.block(block), penalties.block(block));
    std::ranges::copy(error.projection.block(block), drive.block(block).begin());
    Solve(error.gram.block(block), drive.block(block));
    Bound(drive.block(block), kShareOfBound * levels.max_gain / levels.drive);
  }
  dsp::Signal filters(drive.rows(), problem.taps);
  grid.ToTaps(drive, 1, filters);
  TaperEnds(problem, filters);
  return Finish(problem, levels, std::move(filters), {1, kStopReason});
}

absl::StatusOr<Weights> MatchPressureAtFrequency(const Problem& problem, double hertz,
                                                 const WpmOptions& options) {
  const Problem shared = ShareWeights(problem, options.silence_share);
  return DesignAtFrequency(shared, hertz, [&](const Levels& levels, const SampledProblem& sampled) {
    const Spectra pressure = WantedPressure(problem, levels, sampled, options.wave);
    SpectralDrive result = {Spectra(sampled.loudspeakers, 1), {1, kStopReason}};
    MultiplyAdjoint(sampled.transfer.block(0), pressure.block(0), result.drive.block(0));
    // Sampling scaled the weights to a mean of 1.
    const RealLanes penalty =
        RealLanes::All(options.regularization * sampled.rows / TotalWeight(shared));
    Spectra factor = sampled.gram;
    FactorWithPenalties(factor.block(0), std::vector(sampled.loudspeakers, penalty));
    Solve(factor.block(0), result.drive.block(0));
    return result;
  });
}

}  // namespace zoned::solvers
