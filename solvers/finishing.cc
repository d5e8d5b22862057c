#include "solvers/finishing.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "dsp/window.h"
#include "solvers/beam.h"
#include "solvers/frequency_grid.h"

namespace zoned::solvers {
namespace {

void Scale(dsp::Signal& filters, double factor) {
  for (float& tap : filters.samples()) tap *= static_cast<float>(factor);
}

}  // namespace

double PeakGain(const dsp::Signal& filters) {
  // Between samples spaced 1 / (n taps) apart, the gain can rise by 1 / cos(pi / 2n) at most. A
  // coarse pass finds the channels that may hold the peak, and a fine one measures those.
  const auto slack = [&](const dsp::RealFft& fft) {
    return 1 / std::cos(std::numbers::pi / 2 * filters.frames() / fft.size());
  };
  const auto sampled_peak = [&](dsp::RealFft& fft, int channel) {
    std::ranges::copy(filters.channel(channel), fft.time().begin());
    fft.Forward();
    float highest = 0;
    for (const std::complex<float>& bin : fft.spectrum()) {
      highest = std::max(highest, bin.real() * bin.real() + bin.imag() * bin.imag());
    }
    return std::sqrt(highest);
  };
  dsp::RealFft coarse(QuickFftSize(4.0 * filters.frames()));
  dsp::RealFft fine(QuickFftSize(16.0 * filters.frames()));
  std::vector<float> peaks(filters.channels());
  for (int channel = 0; channel < filters.channels(); ++channel)
    peaks[channel] = sampled_peak(coarse, channel);
  const double highest = std::ranges::max(peaks);
  double peak = highest;
  for (int channel = 0; channel < filters.channels(); ++channel) {
    if (peaks[channel] * slack(coarse) >= highest)
      peak = std::max(peak, sampled_peak(fine, channel) * slack(fine));
  }
  return peak;
}

void TaperEnds(const Problem& problem, dsp::Signal& filters) {
  constexpr double kShare = 0.2;
  const double delay = problem.DelaySeconds() * problem.sample_rate;
  const double end = filters.frames();
  for (int n = 0; n < filters.frames(); ++n) {
    const double gain = dsp::CosineRamp(n, -1, kShare * delay - 1) *
                        dsp::CosineRamp(n, end, end - kShare * (end - delay));
    for (int channel = 0; channel < filters.channels(); ++channel)
      filters.channel(channel)[n] *= gain;
  }
}

absl::StatusOr<Solution> Finish(const Problem& problem, const Levels& levels, dsp::Signal filters,
                                Summary summary) {
  if (problem.beam_out_of_band) AddBeam(problem, levels, filters);
  const double peak = levels.drive * PeakGain(filters);
  const double reduction = peak > levels.max_gain ? levels.max_gain / peak : 1;
  Scale(filters, levels.drive * reduction);
  if (!std::isfinite(peak) || !filters.IsFinite()) {
    return absl::FailedPreconditionError(
        "the design gave filters that are not finite; raise the method's regularization");
  }
  return Solution{.filters = std::move(filters),
                  .levels = levels,
                  .peak_gain = peak * reduction,
                  .gain_reduction = reduction,
                  .summary = std::move(summary)};
}

std::optional<Solution> ChangeLevel(const Solution& solution, const Problem& problem,
                                    double ratio) {
  // Methods hold gains a little under the bound, so a peak near it may have been shaped by it.
  constexpr double kClearOfBound = 0.85;
  if (problem.max_gain_db &&
      solution.peak_gain * std::max(ratio, 1.0) > kClearOfBound * solution.levels.max_gain)
    return std::nullopt;
  Solution result = solution;
  Scale(result.filters, ratio);
  result.levels = Rescale(solution.levels, problem, ratio);
  result.peak_gain *= ratio;
  return result;
}

}  // namespace zoned::solvers
