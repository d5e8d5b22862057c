#include "solvers/finishing.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <utility>

#include "dsp/window.h"
#include "solvers/frequency_grid.h"
#include "solvers/transient.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

// Adds a delay-and-sum beam at the loudest zone's middle, where the band's mask leaves off.
void AddBeam(const Problem& problem, const Levels& levels, dsp::Signal& filters) {
  // The beam keeps under the bound on gain, with room for the ripple where it meets the band, so
  // that the band need not be turned down for it.
  constexpr double kShareOfBound = 0.7;
  const Room& room = *problem.room;
  const Target& loudest = problem.Loudest();
  const int count = room.loudspeaker_count();
  std::vector<double> arrivals(count);
  for (int loudspeaker = 0; loudspeaker < count; ++loudspeaker) {
    for (const Place& place : loudest.control.places) {
      arrivals[loudspeaker] +=
          room.ArrivalSeconds(place, loudspeaker) / loudest.control.places.size();
    }
  }
  // The band comes with the loudspeakers that the method favoured, which may be any of them.
  const auto [nearest, farthest] = std::ranges::minmax(arrivals);
  const double latency =
      std::clamp(MeasureTransient(problem, filters).latency_seconds,
                 problem.DelaySeconds() + nearest, problem.DelaySeconds() + farthest);
  const double length = static_cast<double>(problem.taps) / problem.sample_rate;
  FrequencyGrid grid(QuickFftSize(4.0 * problem.taps), problem.sample_rate,
                     {0, problem.sample_rate / 2.0});
  Spectra drive(count, grid.hertz().size());
  for (int bin = 0; bin < drive.bins(); ++bin) {
    const double hertz = bin * grid.step_hz();
    // Across the zone the loudspeakers add in amplitude below the band, and in power above it.
    const double share = hertz < problem.band.high_hz ? 1.0 / count : 1 / std::sqrt(count);
    const double gain = (1 - BandMask(problem.band, hertz)) *
                        std::min(share * loudest.AmplitudeAt(hertz) / loudest.amplitude,
                                 kShareOfBound * levels.max_gain / levels.drive);
    for (int loudspeaker = 0; loudspeaker < count; ++loudspeaker) {
      const double seconds = std::clamp(latency - arrivals[loudspeaker], 0.0, length);
      drive.Set(loudspeaker, bin, std::complex<float>(std::polar(gain, -2 * pi * hertz * seconds)));
    }
  }
  dsp::Signal beam(count, problem.taps);
  grid.ToTaps(drive, 1, beam);
  TaperEnds(problem, beam);
  std::ranges::transform(filters.samples(), beam.samples(), filters.samples().begin(), std::plus());
}

void Scale(dsp::Signal& filters, double factor) {
  for (float& tap : filters.samples()) tap *= static_cast<float>(factor);
}

}  // namespace

double PeakGain(const dsp::Signal& filters) {
  // Between samples spaced 1 / (n taps) apart, the gain can rise by 1 / cos(pi / 2n) at most. A
  // coarse pass finds the channels that may hold the peak, and a fine one measures those.
  const auto slack = [&](const dsp::RealFft& fft) {
    return 1 / std::cos(pi / 2 * filters.frames() / fft.size());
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
