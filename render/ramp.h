// The curve of every fade in the renderer.

#ifndef ZONED_RENDER_RAMP_H_
#define ZONED_RENDER_RAMP_H_

#include <algorithm>
#include <cmath>
#include <span>

namespace zoned::render {

// Rises from 0 to 1 as `progress` does, with no corner at either end.
inline float FadeWeight(float progress) { return progress * progress * (3 - 2 * progress); }

inline int FadeFrames(double seconds, int sample_rate_hz) {
  return std::max(1, static_cast<int>(std::lround(seconds * sample_rate_hz)));
}

// Hands out a fade's weights block by block. It starts finished.
class Ramp {
 public:
  explicit Ramp(int frames) : frames_(frames), position_(frames) {}

  void Restart() { position_ = 0; }
  bool finished() const { return position_ == frames_; }

  // The last frame of the fade and all after it get exactly 1.
  void Next(std::span<float> weights) {
    const int rising = std::min(frames_ - position_, static_cast<int>(weights.size()));
    for (int frame = 0; frame < rising; ++frame) {
      weights[frame] = FadeWeight(static_cast<float>(++position_) / frames_);
    }
    std::fill(weights.begin() + rising, weights.end(), 1.0F);
  }

 private:
  int frames_;
  int position_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_RAMP_H_
