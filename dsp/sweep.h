// The exponential sweep, and the way from its recording to an impulse response (Farina 2000).

#ifndef ZONED_DSP_SWEEP_H_
#define ZONED_DSP_SWEEP_H_

#include <complex>
#include <span>
#include <vector>

#include "dsp/fft.h"

namespace zoned::dsp {

// A sine of peak 1 that is level from `low_hz` to `high_hz`, and fades over half an octave beyond
// each, or over what there is up to half the sample rate.
class Sweep {
 public:
  Sweep(int sample_rate, double seconds, double low_hz, double high_hz);

  int sample_rate() const { return sample_rate_; }
  std::span<const float> samples() const { return samples_; }
  double HertzAt(int frame) const;
  // 1 in the band, and 0 where the sweep does not reach.
  double Fade(double hertz) const;
  // The squared magnitude of its transform, if it had no fades.
  double NominalPower(double hertz) const;

 private:
  int sample_rate_;
  double low_hz_;
  double high_hz_;
  double first_hz_;
  double last_hz_;
  // In which the frequency grows by the factor e.
  double growth_frames_;
  std::vector<float> samples_;
};

// A harmonic passes each frequency before the sweep does, so distortion lands ahead of time zero.
// It is left out by taking the response from there on.
class Deconvolver {
 public:
  Deconvolver(const Sweep& sweep, int recording_frames);

  // The response within the sweep's band, with the recording's own time origin and length. It is
  // valid until the next call.
  std::span<const float> Apply(std::span<const float> recording);

 private:
  RealFft fft_;
  std::vector<std::complex<float>> inverse_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_SWEEP_H_
