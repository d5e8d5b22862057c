#include "solvers/spectral_design.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/frequency_grid.h"

namespace zoned::solvers {
namespace {

// Methods that work bin by bin give long responses, whose tails must not wrap round into the taps.
int SpectralFftSize(const Problem& problem) {
  return QuickFftSize(std::max(LeastFftSize(problem), 1024.0));
}

void ApplyWorkingMasks(const Problem& problem, std::span<const double> hertz, Spectra& drive) {
  for (int row = 0; row < std::ssize(problem.working_bands); ++row) {
    for (int bin = 0; bin < drive.bins(); ++bin)
      drive.Set(row, bin,
                static_cast<float>(problem.WorkingMask(row, hertz[bin])) * drive.Get(row, bin));
  }
}

// The factor that brings every loudspeaker's gain at one bin within `bound`.
double BoundingFactor(const Spectra& drive, int bin, double bound) {
  double highest = 0;
  for (int row = 0; row < drive.rows(); ++row)
    highest = std::max<double>(highest, std::abs(drive.Get(row, bin)));
  return highest > bound ? bound / highest : 1;
}

}  // namespace

double LeastFftSize(const Problem& problem) {
  constexpr double kLeastBinsInBand = 8;
  return std::max(2.0 * problem.taps, kLeastBinsInBand * problem.sample_rate /
                                          (problem.band.high_hz - problem.band.low_hz));
}

absl::StatusOr<Solution> DesignOnBins(const Problem& problem, const SpectralMethod& method) {
  // Leaves room for the ripple that cutting the filters adds.
  constexpr double kShareOfBound = 0.9;
  ASSIGN_OR_RETURN(const Levels levels, MeasureLevels(problem, ScoringFrequencies(problem.band)));
  FrequencyGrid grid(SpectralFftSize(problem), problem.sample_rate, WithSkirts(problem.band));
  SampledProblem sampled = Sample(problem, levels, grid.hertz());
  sampled.step_hz = grid.step_hz();
  ASSIGN_OR_RETURN(SpectralDrive result, method(levels, sampled));
  Spectra& drive = result.drive;
  ApplyWorkingMasks(problem, grid.hertz(), drive);
  for (int bin = 0; bin < drive.bins(); ++bin) {
    const double hertz = (grid.first_bin() + bin) * grid.step_hz();
    const double gain = BandMask(problem.band, hertz) *
                        BoundingFactor(drive, bin, kShareOfBound * levels.max_gain / levels.drive);
    const std::complex<float> factor(
        std::polar(gain, -2 * std::numbers::pi * hertz * problem.DelaySeconds()));
    for (int row = 0; row < drive.rows(); ++row) drive.Set(row, bin, factor * drive.Get(row, bin));
  }
  dsp::Signal filters(drive.rows(), problem.taps);
  grid.ToTaps(drive, 1, filters);
  TaperEnds(problem, filters);
  return Finish(problem, levels, std::move(filters), std::move(result.summary));
}

absl::StatusOr<Weights> DesignAtFrequency(const Problem& problem, double hertz,
                                          const SpectralMethod& method) {
  ASSIGN_OR_RETURN(const Levels levels, MeasureLevels(problem, {&hertz, 1}));
  ASSIGN_OR_RETURN(SpectralDrive result, method(levels, Sample(problem, levels, {&hertz, 1})));
  ApplyWorkingMasks(problem, {&hertz, 1}, result.drive);
  const double gain =
      levels.drive * BoundingFactor(result.drive, 0, levels.max_gain / levels.drive);
  Weights weights = {.levels = levels, .summary = std::move(result.summary)};
  for (int row = 0; row < result.drive.rows(); ++row) {
    weights.drive.push_back(gain * std::complex<double>(result.drive.Get(row, 0)));
    if (!std::isfinite(std::abs(weights.drive.back()))) {
      return absl::FailedPreconditionError(
          "the design gave weights that are not finite; raise the method's regularization");
    }
  }
  return weights;
}

double EstimateDesignBytes(const Problem& problem) {
  const Band skirts = WithSkirts(problem.band);
  const double width = std::min(skirts.high_hz, problem.sample_rate / 2.0) - skirts.low_hz;
  const double bins = width / problem.sample_rate * SpectralFftSize(problem) + 2 * kLanes;
  const double columns = problem.room->loudspeaker_count();
  double rows = 0;
  for (const Target& target : problem.targets) rows += target.control.places.size();
  // The transfer functions and a few fields; a triangle per target and a few matrices more; and
  // some tens of vectors of taps.
  const double per_bin =
      rows * (columns + 4) + (problem.targets.size() + 3) * columns * columns / 2;
  return sizeof(std::complex<float>) * bins * per_bin +
         40.0 * sizeof(float) * columns * problem.taps;
}

}  // namespace zoned::solvers
