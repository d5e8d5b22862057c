#include "render/player.h"

#include <unistd.h>

#include <algorithm>
#include <utility>

#include "render/engine_config.h"
#include "render/ramp.h"

namespace zoned::render {

Player::Player(const StreamFormat& format, LoadMeter& meter)
    : format_(format),
      fade_frames_(FadeFrames(kRampSeconds, format.sample_rate_hz)),
      meter_(meter),
      next_callback_due_(Clock::now()) {}

void Player::Play(std::shared_ptr<Processor> processor) {
  latest_ = pool_.Hold(std::move(processor));
  CollectGarbage();
}

void Player::CollectGarbage() {
  // Publishing again takes back the value that the audio thread has let go of.
  wanted_.Publish(latest_);
  pool_.Collect();
}

void Player::OnAudio(const AudioBuffers& buffers, bool dropout) {
  if (dropout) meter_.CountDropout();
  if (buffers.frames <= 0) return;
  const Clock::time_point start = Clock::now();
  Render(buffers);
  const Clock::time_point end = Clock::now();

  const std::chrono::duration<double> audio(static_cast<double>(buffers.frames) /
                                            format_.sample_rate_hz);
  meter_.CountCallback(buffers.frames, audio.count(),
                       std::chrono::duration<double>(end - start).count());
  next_callback_due_ = end + std::chrono::round<Clock::duration>(audio);
  if (!has_called_back_) audio_thread_ = gettid();
  has_called_back_ = true;
}

void Player::Render(const AudioBuffers& buffers) {
  wanted_.Take();
  if (fade_position_ == 0) playing_ = wanted_.front();
  silent_ = playing_ == nullptr;
  if (playing_ == nullptr) {
    for (float* output : buffers.outputs) std::fill_n(output, buffers.frames, 0.0F);
    return;
  }
  playing_->Process(buffers);
  if (playing_ != wanted_.front()) {
    Fade(buffers, -1);
  } else if (fade_position_ < fade_frames_) {
    Fade(buffers, 1);
  }
}

void Player::Fade(const AudioBuffers& buffers, int direction) {
  for (int frame = 0; frame < buffers.frames; ++frame) {
    fade_position_ = std::clamp(fade_position_ + direction, 0, fade_frames_);
    const float gain = FadeWeight(static_cast<float>(fade_position_) / fade_frames_);
    for (float* output : buffers.outputs) output[frame] *= gain;
  }
}

}  // namespace zoned::render
