#include "solvers/glide.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "dsp/decibels.h"
#include "dsp/fft.h"
#include "dsp/window.h"
#include "solvers/frequency_grid.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

void Transform(std::span<const float> taps, dsp::RealFft& fft) {
  std::ranges::fill(fft.time(), 0.0F);
  std::ranges::copy(taps, fft.time().begin());
  fft.Forward();
}

void TransformBack(dsp::RealFft& fft, std::span<float> taps) {
  fft.spectrum().front().imag(0);
  fft.spectrum().back().imag(0);
  fft.Inverse();
  for (size_t n = 0; n < taps.size(); ++n) taps[n] = fft.time()[n] / fft.size();
}

struct Gains {
  std::complex<float> from;
  std::complex<float> to;
};

// The fields' common phase at each bin, near to what it was or else to that of the bin below.
void TrackPhases(std::span<const Overlap> bins, std::vector<double>& phases) {
  // Each jump over frequency leaves a notch, so the phase goes past half a turn before it jumps.
  constexpr double kWidest = 1.25 * pi;
  const bool first_step = phases.empty();
  phases.resize(bins.size());
  for (size_t bin = 0; bin < bins.size(); ++bin) {
    const double near = first_step && bin > 0 ? phases[bin - 1] : phases[bin];
    const double wrapped = std::arg(bins[bin].cross);
    phases[bin] = near + std::remainder(wrapped - near, 2 * pi);
    if (first_step && std::abs(phases[bin]) > kWidest) phases[bin] = wrapped;
  }
}

// Fields that are alike but for a common phase may be opposite, and no real mix leads from one to
// the other then. That phase is turned, and the arc takes what remains.
std::vector<Gains> GainsAt(std::span<const Overlap> bins, double share,
                           std::span<const double> phases) {
  // Between these likenesses the turning sets in. The common phase of unlike fields is noise.
  constexpr double kUnlike = 0.3;
  constexpr double kAlike = 0.7;

  constexpr double kNarrowestArc = 1e-3;
  std::vector<Gains> gains;
  double turn = 0;
  for (const Overlap& bin : bins) {
    const double phase = phases[gains.size()];
    double arc = kNarrowestArc;
    if (const double size = std::sqrt(static_cast<double>(bin.first) * bin.second); size > 0) {
      const double likeness = std::min(std::abs(bin.cross) / size, 1.0);

      turn = phase * dsp::CosineRamp(likeness, kUnlike, kAlike);
      arc = std::max(arc, std::acos(likeness * std::cos(phase - turn)));
    }
    const auto gain = [&](double part, double radians) {
      return std::complex<float>(std::polar(std::sin(part * arc) / std::sin(arc), radians));
    };
    gains.push_back({gain(1 - share, share * turn), gain(share, (share - 1) * turn)});
  }
  return gains;
}

}  // namespace

double MidFadeDipDb(std::span<const Overlap> bins) {
  double sum = 0;
  int count = 0;
  for (const Overlap& bin : bins) {
    const double both = bin.first + bin.second;
    if (!(both > 0)) continue;
    sum -= dsp::DbFromPower(std::max(0.5 + bin.cross.real() / both, 0.0));
    ++count;
  }
  return count > 0 ? sum / count : 0;
}

dsp::Signal Glide(const dsp::Signal& from, const dsp::Signal& to, std::span<const Overlap> bins,
                  double share, std::vector<double>& phases) {
  TrackPhases(bins, phases);
  const std::vector<Gains> gains = GainsAt(bins, share, phases);
  dsp::RealFft fft(2 * (std::ssize(bins) - 1));
  dsp::Signal mix(to.channels(), to.frames());
  for (int channel = 0; channel < mix.channels(); ++channel) {
    Transform(from.channel(channel), fft);
    const std::vector first(fft.spectrum().begin(), fft.spectrum().end());
    Transform(to.channel(channel), fft);
    for (size_t bin = 0; bin < gains.size(); ++bin)
      fft.spectrum()[bin] = gains[bin].from * first[bin] + gains[bin].to * fft.spectrum()[bin];
    TransformBack(fft, mix.channel(channel));
  }
  return mix;
}

void ClipGains(float bound, dsp::Signal& taps) {
  // Cutting the taps to length brings part of a peak back.
  constexpr int kPasses = 4;
  dsp::RealFft fft(QuickFftSize(4.0 * taps.frames()));
  for (int channel = 0; channel < taps.channels(); ++channel) {
    for (int pass = 0; pass < kPasses; ++pass) {
      Transform(taps.channel(channel), fft);
      bool clipped = false;
      for (std::complex<float>& bin : fft.spectrum()) {
        const float gain = std::sqrt(bin.real() * bin.real() + bin.imag() * bin.imag());
        if (gain <= bound) continue;
        bin *= bound / gain;
        clipped = true;
      }
      if (!clipped) break;
      TransformBack(fft, taps.channel(channel));
    }
  }
}

}  // namespace zoned::solvers
