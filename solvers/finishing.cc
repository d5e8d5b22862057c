#include "solvers/finishing.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

#include "dsp/status_macros.h"
#include "dsp/window.h"
#include "solvers/beam.h"
#include "solvers/frequency_grid.h"

namespace zoned::solvers {
namespace {

void Scale(dsp::Signal& filters, double factor) {
  for (float& tap : filters.samples()) tap *= static_cast<float>(factor);
}

// `taps` frames of a bank's response, from its delay on.
dsp::Signal AfterBankDelay(const dsp::Signal& response, const dsp::GdftBank& bank, int taps) {
  dsp::Signal filters(response.channels(), taps);
  const int count = std::min(taps, response.frames() - bank.delay_samples());
  for (int channel = 0; channel < filters.channels(); ++channel) {
    std::ranges::copy(response.channel(channel).subspan(bank.delay_samples(), count),
                      filters.channel(channel).begin());
  }
  return filters;
}

void AddBeamToSubbands(const Problem& problem, const Levels& levels,
                       dsp::SubbandFilters& subbands) {
  const dsp::Signal band = AfterBankDelay(subbands.EquivalentFir(), *subbands.bank(), problem.taps);
  dsp::Signal beam = band;
  AddBeam(problem, levels, beam);
  std::ranges::transform(beam.samples(), band.samples(), beam.samples().begin(), std::minus());
  const dsp::SubbandDecomposition decomposition(subbands.bank(), problem.taps);
  for (int channel = 0; channel < beam.channels(); ++channel) {
    const std::vector<dsp::SubbandTaps> parts = decomposition.Decompose(beam.channel(channel));
    for (int subband = 0; subband < std::ssize(parts); ++subband) {
      dsp::SubbandTaps& taps = subbands.taps(subband, channel);
      taps.resize(parts[subband].size());
      std::ranges::transform(taps, parts[subband], taps.begin(), std::plus());
    }
  }
}

// Takes filters in normal units, whose highest gain is `peak`, to their level within the bound.
absl::StatusOr<Solution> SetLevel(const Levels& levels, dsp::Signal filters, double peak,
                                  Summary summary) {
  peak *= levels.drive;
  const double reduction = peak > levels.max_gain ? levels.max_gain / peak : 1;
  Scale(filters, levels.drive * reduction);
  if (!std::isfinite(peak) || !filters.IsFinite()) {
    return absl::FailedPreconditionError(
        "the design gave filters that are not finite; raise the method's regularization");
  }
  if (peak == 0) {
    return absl::FailedPreconditionError(
        "the design gave silent filters; check that the method's reference_loudspeaker, if it has "
        "one, reaches the zone, and that some loudspeaker may play in the band");
  }
  return Solution{.filters = std::move(filters),
                  .levels = levels,
                  .peak_gain = peak * reduction,
                  .gain_reduction = reduction,
                  .summary = std::move(summary)};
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
  const double peak = PeakGain(filters);
  return SetLevel(levels, std::move(filters), peak, std::move(summary));
}

absl::StatusOr<Solution> FinishSubbands(const Problem& problem, const Levels& levels,
                                        dsp::SubbandFilters subbands, Summary summary) {
  if (problem.beam_out_of_band) AddBeamToSubbands(problem, levels, subbands);
  const dsp::Signal response = subbands.EquivalentFir();
  dsp::Signal filters = AfterBankDelay(response, *subbands.bank(), problem.taps);
  const double played_peak = PeakGain(response);
  const double peak = std::max(played_peak, PeakGain(filters));
  ASSIGN_OR_RETURN(Solution solution,
                   SetLevel(levels, std::move(filters), peak, std::move(summary)));
  const double gain = levels.drive * solution.gain_reduction;
  subbands.Scale(static_cast<float>(gain));
  solution.subbands = std::move(subbands);
  solution.peak_gain = gain * played_peak;
  return solution;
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
  if (result.subbands) result.subbands->Scale(static_cast<float>(ratio));
  result.levels = Rescale(solution.levels, problem, ratio);
  result.peak_gain *= ratio;
  return result;
}

}  // namespace zoned::solvers
