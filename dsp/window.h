// Tapers in time and in frequency.

#ifndef ZONED_DSP_WINDOW_H_
#define ZONED_DSP_WINDOW_H_

#include <algorithm>
#include <cmath>
#include <numbers>

namespace zoned::dsp {

// 0 at `zero` and beyond, 1 at `one` and beyond, and half a cosine between. Either may be the
// lower.
inline double CosineRamp(double x, double zero, double one) {
  if (zero == one) return 1;
  const double share = std::clamp((x - zero) / (one - zero), 0.0, 1.0);
  return 0.5 - 0.5 * std::cos(std::numbers::pi * share);
}

}  // namespace zoned::dsp

#endif  // ZONED_DSP_WINDOW_H_
