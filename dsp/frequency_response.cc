#include "dsp/frequency_response.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace zoned::dsp {
namespace {

using std::numbers::pi;

constexpr int kKernelBins = 12;

}  // namespace

FrequencyResponse::FrequencyResponse(int frames, double sample_rate, std::span<const double> hertz)
    : fft_(static_cast<int>(std::bit_ceil(2U * std::max(frames, kKernelBins)))),
      taper_(frames),
      values_(hertz.size()) {
  const double size = fft_.size();
  const int middle = frames / 2;
  // The kernel exp(-bins^2 / width) balances its own truncation against aliasing in time.
  const double width = kKernelBins / 2.0 / (pi * (1 - frames / (2 * size)));
  for (int n = 0; n < frames; ++n) {
    const double time = pi * (n - middle) / size;
    taper_[n] = std::exp(width * time * time) / std::sqrt(pi * width);
  }
  for (const double frequency : hertz) {
    const double turns = std::min(frequency / sample_rate, 0.5);
    const int first = static_cast<int>(turns * size) - kKernelBins / 2 + 1;
    first_bins_.push_back(first);
    for (int bin = first; bin < first + kKernelBins; ++bin) {
      kernels_.push_back(std::exp(-std::pow(bin - turns * size, 2) / width));
    }
    shifts_.emplace_back(
        std::polar(2 * frequency > sample_rate ? 0.0 : 1.0, -2 * pi * turns * middle));
  }
}

std::span<const std::complex<float>> FrequencyResponse::Evaluate(std::span<const float> response) {
  const int size = fft_.size();
  const int frames = static_cast<int>(taper_.size());
  std::ranges::fill(fft_.time(), 0.0F);
  for (int n = 0; n < frames; ++n)
    fft_.time()[(n - frames / 2) & (size - 1)] = response[n] * taper_[n];
  fft_.Forward();
  const std::span<const std::complex<float>> spectrum = fft_.spectrum();
  for (size_t k = 0; k < values_.size(); ++k) {
    std::complex<float> sum = 0;
    for (int i = 0; i < kKernelBins; ++i) {
      const int bin = (first_bins_[k] + i) & (size - 1);
      sum += kernels_[k * kKernelBins + i] *
             (bin <= size / 2 ? spectrum[bin] : std::conj(spectrum[size - bin]));
    }
    values_[k] = sum * shifts_[k];
  }
  return values_;
}

}  // namespace zoned::dsp
