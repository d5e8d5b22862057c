#include "render/limiter.h"

#include <algorithm>
#include <cmath>

#include "dsp/decibels.h"

namespace zoned::render {
namespace {

constexpr double kAttackSeconds = 0.002;
// A period at 20 Hz, so that the gain does not follow the waveform of a steady tone.
constexpr double kHoldSeconds = 0.05;
constexpr double kReleaseSeconds = 0.15;
// The release ends with a step of 0.0001 dB, since it would never arrive by itself.
constexpr double kReleasedGain = 0.99999;

float RoundDown(double value) {
  const auto rounded = static_cast<float>(value);
  return rounded > value ? std::nextafter(rounded, 0.0F) : rounded;
}

}  // namespace

Limiter::Limiter(double ceiling_db, int sample_rate_hz)
    : ceiling_(RoundDown(dsp::AmplitudeFromDb(ceiling_db))),
      attack_step_(1 / (kAttackSeconds * sample_rate_hz)),
      hold_frames_(static_cast<int>(kHoldSeconds * sample_rate_hz)),
      release_step_(-std::expm1(-1 / (kReleaseSeconds * sample_rate_hz))) {}

float Limiter::PeaksToGains(std::span<float> frames) {
  // Backwards, so that the gain slopes down ahead of each peak.
  float allowed = 1;
  for (int frame = static_cast<int>(frames.size()) - 1; frame >= 0; --frame) {
    const float peak = frames[frame];
    allowed = std::min(allowed + attack_step_, peak > ceiling_ ? ceiling_ / peak : 1.0F);
    frames[frame] = allowed;
  }

  float lowest = 1;
  for (float& frame : frames) {
    if (hold_left_ > 0) {
      --hold_left_;
    } else {
      gain_ = gain_ > kReleasedGain ? 1 : gain_ + release_step_ * (1 - gain_);
    }
    if (frame < gain_) {
      gain_ = frame;
      hold_left_ = hold_frames_;
    }
    frame = static_cast<float>(gain_);
    lowest = std::min(lowest, frame);
  }
  return lowest;
}

}  // namespace zoned::render
