// Peak and RMS with ballistics, written by the audio thread and read by any number of others.

#ifndef ZONED_RENDER_LEVEL_METER_H_
#define ZONED_RENDER_LEVEL_METER_H_

#include <algorithm>
#include <atomic>
#include <cmath>

#include "dsp/decibels.h"

namespace zoned::render {

// Linear amplitudes. Reading resets nothing: a peak falls by 20 dB a second, and the RMS is
// averaged over about 0.3 s.
struct Level {
  float peak = 0;
  float rms = 0;
};

// How far a meter moves in one block.
struct Ballistics {
  static constexpr double kPeakFallDbPerSecond = 20;
  static constexpr double kAverageSeconds = 0.3;

  explicit Ballistics(double block_seconds)
      : peak_decay(dsp::AmplitudeFromDb(-kPeakFallDbPerSecond * block_seconds)),
        average_step(-std::expm1(-block_seconds / kAverageSeconds)) {}

  float peak_decay;
  float average_step;
};

class LevelMeter {
 public:
  // Audio thread, once a block.
  void Update(float peak, float mean_square, const Ballistics& ballistics) {
    constexpr auto kOrder = std::memory_order_relaxed;
    peak_.store(std::max(peak, peak_.load(kOrder) * ballistics.peak_decay), kOrder);
    const float power = power_.load(kOrder);
    power_.store(power + ballistics.average_step * (mean_square - power), kOrder);
  }

  // Any thread.
  Level level() const { return {peak_.load(), std::sqrt(power_.load())}; }

 private:
  std::atomic<float> peak_ = 0;
  std::atomic<float> power_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_LEVEL_METER_H_
