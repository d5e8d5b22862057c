// Filtering of whole signals, off the audio thread.

#ifndef ZONED_DSP_OFFLINE_FILTERS_H_
#define ZONED_DSP_OFFLINE_FILTERS_H_

#include <functional>
#include <span>
#include <vector>

namespace zoned::dsp {

// The full convolution. Neither may be empty.
std::vector<float> Convolve(std::span<const float> a, std::span<const float> b);

// The first `frames` of `signal` after a delay, which is not negative and may have a fraction.
std::vector<float> Delayed(std::span<const float> signal, double delay_frames, int frames);

// The filter of least delay whose gain in dB is given as a function of hertz. `taps` is even.
std::vector<float> MinimumPhaseFilter(const std::function<double(double)>& gain_db,
                                      double sample_rate, int taps);

}  // namespace zoned::dsp

#endif  // ZONED_DSP_OFFLINE_FILTERS_H_
