#include "solvers/glide.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "dsp/decibels.h"
#include "dsp/fft.h"

namespace zoned::solvers {
namespace {

// No arc joins opposite fields, and one between nearly opposite fields needs much gain.
constexpr double kWidestAngle = 0.75 * std::numbers::pi;

double Angle(const Overlap& bin) {
  constexpr double kNarrowestAngle = 1e-3;
  const double size = std::sqrt(static_cast<double>(bin.first) * bin.second);
  const double angle = size > 0 ? std::acos(std::clamp(bin.cross / size, -1.0, 1.0)) : 0;
  return std::clamp(angle, kNarrowestAngle, kWidestAngle);
}

// Adds `taps`, with the gain at each bin that its end of the arc has at `share` of the way to it.
void AddShare(const dsp::Signal& taps, std::span<const Overlap> bins, double share,
              dsp::Signal& sum) {
  dsp::RealFft fft(2 * (std::ssize(bins) - 1));
  std::vector<float> gains(bins.size());
  std::ranges::transform(bins, gains.begin(), [&](const Overlap& bin) {
    return std::sin(share * Angle(bin)) / std::sin(Angle(bin)) / fft.size();
  });
  for (int channel = 0; channel < taps.channels(); ++channel) {
    std::ranges::fill(fft.time(), 0.0F);
    std::ranges::copy(taps.channel(channel), fft.time().begin());
    fft.Forward();
    for (size_t bin = 0; bin < gains.size(); ++bin) fft.spectrum()[bin] *= gains[bin];
    fft.Inverse();
    for (int n = 0; n < sum.frames(); ++n) sum.channel(channel)[n] += fft.time()[n];
  }
}

}  // namespace

double MidFadeDipDb(std::span<const Overlap> bins) {
  double sum = 0;
  int count = 0;
  for (const Overlap& bin : bins) {
    const double both = bin.first + bin.second;
    if (!(both > 0)) continue;
    sum -= dsp::DbFromPower(std::max(0.5 + bin.cross / both, 0.0));
    ++count;
  }
  return count > 0 ? sum / count : 0;
}

dsp::Signal Glide(const dsp::Signal& from, const dsp::Signal& to, std::span<const Overlap> bins,
                  double share) {
  dsp::Signal taps(to.channels(), to.frames());
  AddShare(from, bins, 1 - share, taps);
  AddShare(to, bins, share, taps);
  return taps;
}

}  // namespace zoned::solvers
