// Finds the one gain, shared by all loudspeakers, that keeps every sample under a ceiling.
// Limiting channels apart would change their ratios, on which the silent zones depend.

#ifndef ZONED_RENDER_LIMITER_H_
#define ZONED_RENDER_LIMITER_H_

#include <span>

namespace zoned::render {

// It looks ahead to the end of the block that it is given, and so adds no latency.
class Limiter {
 public:
  Limiter(double ceiling_db, int sample_rate_hz);

  // Rounded down, so that it is never above the ceiling that was asked for.
  float ceiling() const { return ceiling_; }
  // Whether the gain is 1 and stays so for samples up to `peak`. Such a block can be skipped.
  bool Passes(float peak) const { return gain_ == 1 && peak <= ceiling_; }

  // Replaces each frame's largest magnitude, which is finite, with its gain. Returns the lowest.
  float PeaksToGains(std::span<float> frames);

 private:
  float ceiling_;
  float attack_step_;
  int hold_frames_;
  double release_step_;
  double gain_ = 1;
  int hold_left_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_LIMITER_H_
