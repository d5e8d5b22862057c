// Channels of equal length: audio, a set of impulse responses, or an FIR filter per loudspeaker.

#ifndef ZONED_DSP_SIGNAL_H_
#define ZONED_DSP_SIGNAL_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "dsp/aligned_vector.h"

namespace zoned::dsp {

class Signal {
 public:
  Signal() = default;
  // Starts as silence.
  Signal(int channels, int frames)
      : channels_(channels), frames_(frames), samples_(static_cast<size_t>(channels) * frames) {}

  int channels() const { return channels_; }
  int frames() const { return frames_; }

  std::span<float> channel(int index) {
    return samples().subspan(static_cast<size_t>(index) * frames_, frames_);
  }
  std::span<const float> channel(int index) const {
    return samples().subspan(static_cast<size_t>(index) * frames_, frames_);
  }

  // All samples, one channel after another.
  std::span<float> samples() { return samples_; }
  std::span<const float> samples() const { return samples_; }

  bool IsFinite() const {
    return std::all_of(samples_.begin(), samples_.end(), [](float x) { return std::isfinite(x); });
  }

  bool operator==(const Signal&) const = default;

 private:
  int channels_ = 0;
  int frames_ = 0;
  AlignedVector<float> samples_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_SIGNAL_H_
