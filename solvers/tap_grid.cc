#include "solvers/tap_grid.h"

#include <algorithm>
#include <cmath>

#include "dsp/fft.h"
#include "dsp/window.h"
#include "solvers/frequency_grid.h"
#include "solvers/spectral_design.h"

namespace zoned::solvers {

TapGrid TapGrid::For(const Problem& problem) {
  // Half the reduced rate lies this far above the band, which leaves room to roll off.
  constexpr double kHeadroom = 1.5;
  constexpr int kMargin = 3;
  // The margins take at most this share of the filter, and of the delay.
  constexpr double kMostLost = 1.0 / 16;
  const double delay_taps = problem.DelaySeconds() * problem.sample_rate;
  TapGrid grid;
  grid.factor = static_cast<int>(std::max(
      1.0, std::min({problem.sample_rate / (2 * kHeadroom * problem.band.high_hz),
                     kMostLost * problem.taps / (2 * kMargin), kMostLost * delay_taps / kMargin})));
  grid.sample_rate = static_cast<double>(problem.sample_rate) / grid.factor;
  grid.margin = grid.factor > 1 ? kMargin : 0;
  grid.taps = problem.taps / grid.factor - 2 * grid.margin;
  grid.fft_size = QuickFftSize(LeastFftSize(problem) / grid.factor);
  grid.delay_seconds = problem.DelaySeconds() - grid.margin / grid.sample_rate;
  grid.full_taps = problem.taps;
  grid.high_hz = problem.band.high_hz;
  return grid;
}

dsp::Signal TapGrid::Expand(const dsp::Signal& reduced) const {
  if (factor == 1) return reduced;
  dsp::RealFft low(fft_size);
  dsp::RealFft high(fft_size * factor);
  std::vector<float> mask(fft_size / 2 + 1);
  for (size_t bin = 0; bin < mask.size(); ++bin) {
    mask[bin] =
        dsp::CosineRamp(bin * sample_rate / fft_size, sample_rate / 2, high_hz) / high.size();
  }
  dsp::Signal filters(reduced.channels(), full_taps);
  for (int channel = 0; channel < reduced.channels(); ++channel) {
    std::ranges::copy(reduced.channel(channel), low.time().begin() + margin);
    low.Forward();
    std::ranges::fill(high.spectrum(), 0.0F);
    for (size_t bin = 0; bin < mask.size(); ++bin)
      high.spectrum()[bin] = mask[bin] * low.spectrum()[bin];
    high.Inverse();
    std::ranges::copy(high.time().first(full_taps), filters.channel(channel).begin());
  }
  return filters;
}

}  // namespace zoned::solvers
