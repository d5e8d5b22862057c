// The spectrum of an impulse response at freely chosen frequencies.

#ifndef ZONED_DSP_FREQUENCY_RESPONSE_H_
#define ZONED_DSP_FREQUENCY_RESPONSE_H_

#include <complex>
#include <span>
#include <vector>

#include "dsp/fft.h"

namespace zoned::dsp {

// Evaluates the discrete-time Fourier transform, to about -100 dB of its peak, for the price of one
// FFT of twice the length: a non-uniform FFT with a Gaussian kernel (Greengard and Lee 2004).
class FrequencyResponse {
 public:
  // For responses of `frames` samples. The response is zero above half the sample rate.
  FrequencyResponse(int frames, double sample_rate, std::span<const double> hertz);

  // A value per frequency, valid until the next call.
  std::span<const std::complex<float>> Evaluate(std::span<const float> response);

 private:
  RealFft fft_;
  std::vector<float> taper_;  // Undoes in time what the kernel does in frequency.
  std::vector<int> first_bins_;
  std::vector<float> kernels_;
  std::vector<std::complex<float>> shifts_;  // Move time zero back from the middle to the start.
  std::vector<std::complex<float>> values_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_FREQUENCY_RESPONSE_H_
