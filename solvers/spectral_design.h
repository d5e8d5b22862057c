// Turns a method that finds loudspeaker weights at each frequency into a design.

#ifndef ZONED_SOLVERS_SPECTRAL_DESIGN_H_
#define ZONED_SOLVERS_SPECTRAL_DESIGN_H_

#include <functional>

#include "absl/status/statusor.h"
#include "solvers/sampled_problem.h"
#include "solvers/solution.h"

namespace zoned::solvers {

// In normal units, with a row per loudspeaker. It acts at about time zero; the delay comes later.
struct SpectralDrive {
  Spectra drive;
  Summary summary;
};

using SpectralMethod =
    std::function<absl::StatusOr<SpectralDrive>(const Levels&, const SampledProblem&)>;

// The size of an FFT whose bins are close enough that filters which fit on them also fit between.
double LeastFftSize(const Problem& problem);

// Runs `method` on an FFT's bins, then bounds, band-limits, delays and cuts its result.
absl::StatusOr<Solution> DesignOnBins(const Problem& problem, const SpectralMethod& method);

// Runs `method` at one frequency. The problem's band, taps and delay play no part.
absl::StatusOr<Weights> DesignAtFrequency(const Problem& problem, double hertz,
                                          const SpectralMethod& method);

// An upper estimate of what any method holds at once for this problem.
double EstimateDesignBytes(const Problem& problem);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SPECTRAL_DESIGN_H_
