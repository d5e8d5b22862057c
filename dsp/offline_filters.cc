#include "dsp/offline_filters.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <numbers>

#include "dsp/fft.h"

namespace zoned::dsp {
namespace {

int SizeFor(size_t frames) { return static_cast<int>(std::bit_ceil(std::max<size_t>(frames, 2))); }

void Transform(std::span<const float> signal, RealFft& fft) {
  std::fill(std::ranges::copy(signal, fft.time().begin()).out, fft.time().end(), 0.0F);
  fft.Forward();
}

std::vector<float> FirstFrames(RealFft& fft, size_t frames) {
  fft.Inverse();
  std::vector<float> result(frames);
  for (size_t n = 0; n < frames; ++n) result[n] = fft.time()[n] / fft.size();
  return result;
}

}  // namespace

std::vector<float> Convolve(std::span<const float> a, std::span<const float> b) {
  const size_t frames = a.size() + b.size() - 1;
  RealFft fft(SizeFor(frames));
  Transform(a, fft);
  const std::vector<std::complex<float>> first(fft.spectrum().begin(), fft.spectrum().end());
  Transform(b, fft);
  for (size_t bin = 0; bin < first.size(); ++bin) fft.spectrum()[bin] *= first[bin];
  return FirstFrames(fft, frames);
}

std::vector<float> Delayed(std::span<const float> signal, double delay_frames, int frames) {
  constexpr double kNegligibleFrames = 1e-3;
  const int whole = std::min<double>(std::round(delay_frames), frames);
  if (whole == frames || std::abs(delay_frames - whole) < kNegligibleFrames) {
    std::vector<float> result(frames);
    std::copy_n(signal.begin(), std::min<int>(signal.size(), frames - whole),
                result.begin() + whole);
    return result;
  }
  RealFft fft(SizeFor(2 * std::max<size_t>(signal.size() + whole, frames)));
  Transform(signal, fft);
  for (int bin = 0; bin <= fft.size() / 2; ++bin) {
    fft.spectrum()[bin] *= std::complex<float>(
        std::polar(1.0, -2 * std::numbers::pi * bin * delay_frames / fft.size()));
  }
  return FirstFrames(fft, frames);
}

// By folding the cepstrum onto positive times.
std::vector<float> MinimumPhaseFilter(const std::function<double(double)>& gain_db,
                                      double sample_rate, int taps) {
  RealFft fft(4 * taps);
  const int half = fft.size() / 2;
  for (int bin = 0; bin <= half; ++bin)
    fft.spectrum()[bin] = gain_db(bin * sample_rate / fft.size()) * std::numbers::ln10 / 20;
  std::vector<float> cepstrum = FirstFrames(fft, half + 1);
  for (int n = 1; n < half; ++n) cepstrum[n] *= 2;
  Transform(cepstrum, fft);
  for (std::complex<float>& value : fft.spectrum()) value = std::exp(value);
  return FirstFrames(fft, taps);
}

}  // namespace zoned::dsp
