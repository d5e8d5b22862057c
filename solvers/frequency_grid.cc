#include "solvers/frequency_grid.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "dsp/window.h"

namespace zoned::solvers {

Band WithSkirts(const Band& band) { return {0.4 * band.low_hz, 1.25 * band.high_hz}; }

double BandMask(const Band& band, double hertz) {
  const Band skirts = WithSkirts(band);
  return dsp::CosineRamp(hertz, skirts.low_hz, band.low_hz) *
         dsp::CosineRamp(hertz, skirts.high_hz, band.high_hz);
}

int QuickFftSize(double size) {
  const int power =
      static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(std::ceil(size), 16.0))));
  for (const int eighths : {5, 6}) {
    const int smaller = power / 8 * eighths;
    if (smaller >= size) return smaller;
  }
  return power;
}

FrequencyGrid::FrequencyGrid(int size, double sample_rate, const Band& band)
    : fft_(size),
      step_hz_(sample_rate / size),
      first_bin_(static_cast<int>(band.low_hz / step_hz_)) {
  const int last_bin = std::min(static_cast<int>(std::ceil(band.high_hz / step_hz_)), size / 2);
  for (int bin = first_bin_; bin <= last_bin; ++bin)
    hertz_.push_back(std::max<double>(bin, 0.25) * step_hz_);
}

void FrequencyGrid::ToSpectra(const dsp::Signal& taps, Spectra& spectra) {
  std::ranges::fill(fft_.time().subspan(taps.frames()), 0.0F);
  for (int row = 0; row < taps.channels(); ++row) {
    std::ranges::copy(taps.channel(row), fft_.time().begin());
    fft_.Forward();
    SetRow(fft_.spectrum().subspan(first_bin_, hertz_.size()), row, spectra);
  }
}

void FrequencyGrid::ToTaps(const Spectra& spectra, float gain, dsp::Signal& taps) {
  const std::span<std::complex<float>> bins = fft_.spectrum();
  const float scale = gain / size();
  for (int row = 0; row < taps.channels(); ++row) {
    std::ranges::fill(bins.first(first_bin_), 0.0F);
    std::ranges::fill(bins.subspan(first_bin_ + hertz_.size()), 0.0F);
    GetRow(spectra, row, scale, bins.subspan(first_bin_, hertz_.size()));
    bins.front().imag(0);
    bins.back().imag(0);
    fft_.Inverse();
    std::ranges::copy(fft_.time().first(taps.frames()), taps.channel(row).begin());
  }
}

}  // namespace zoned::solvers
