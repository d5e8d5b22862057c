#include "dsp/sweep.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "dsp/window.h"

namespace zoned::dsp {

Sweep::Sweep(int sample_rate, double seconds, double low_hz, double high_hz)
    : sample_rate_(sample_rate),
      low_hz_(low_hz),
      high_hz_(std::min(high_hz, 0.48 * sample_rate)),
      first_hz_(low_hz / std::numbers::sqrt2),
      last_hz_(std::min(high_hz * std::numbers::sqrt2, 0.5 * sample_rate)),
      growth_frames_(seconds * sample_rate / std::log(last_hz_ / first_hz_)),
      samples_(std::lround(seconds * sample_rate)) {
  for (int frame = 0; frame < std::ssize(samples_); ++frame) {
    const double hertz = HertzAt(frame);
    const double turns = (hertz - first_hz_) * growth_frames_ / sample_rate;
    samples_[frame] = Fade(hertz) * std::sin(2 * std::numbers::pi * turns);
  }
}

double Sweep::HertzAt(int frame) const { return first_hz_ * std::exp(frame / growth_frames_); }

double Sweep::Fade(double hertz) const {
  return CosineRamp(hertz, first_hz_, low_hz_) * CosineRamp(hertz, last_hz_, high_hz_);
}

double Sweep::NominalPower(double hertz) const {
  return growth_frames_ * sample_rate_ / (4 * std::max(hertz, first_hz_));
}

Deconvolver::Deconvolver(const Sweep& sweep, int recording_frames)
    : fft_(static_cast<int>(std::bit_ceil(sweep.samples().size() + recording_frames))) {
  // Together with the fade, it keeps noise from being raised at the sweep's ends.
  constexpr double kRegularization = 1e-4;
  std::ranges::fill(fft_.time(), 0.0F);
  std::ranges::copy(sweep.samples(), fft_.time().begin());
  fft_.Forward();
  for (const std::complex<double> value : fft_.spectrum()) {
    const double hertz = 1.0 * inverse_.size() * sweep.sample_rate() / fft_.size();
    const double power = std::norm(value) + kRegularization * sweep.NominalPower(hertz);
    inverse_.emplace_back(std::conj(value) * (sweep.Fade(hertz) / power / fft_.size()));
  }
}

std::span<const float> Deconvolver::Apply(std::span<const float> recording) {
  std::fill(std::ranges::copy(recording, fft_.time().begin()).out, fft_.time().end(), 0.0F);
  fft_.Forward();
  for (size_t bin = 0; bin < inverse_.size(); ++bin) fft_.spectrum()[bin] *= inverse_[bin];
  fft_.Inverse();
  return fft_.time().first(recording.size());
}

}  // namespace zoned::dsp
