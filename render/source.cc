#include "render/source.h"

#include <algorithm>
#include <utility>

namespace zoned::render {
namespace {

class InputSource final : public Source {
 public:
  explicit InputSource(int channel) : channel_(channel) {}

  int inputs_needed() const override { return channel_ + 1; }

  void Read(const dsp::Signal& inputs, std::span<float> samples) override {
    if (channel_ >= 0 && channel_ < inputs.channels()) {
      std::copy_n(inputs.channel(channel_).begin(), samples.size(), samples.begin());
    } else {
      std::fill(samples.begin(), samples.end(), 0.0F);
    }
  }

 private:
  const int channel_;
};

class ClipSource final : public Source {
 public:
  ClipSource(std::shared_ptr<const dsp::Signal> clip, bool loop)
      : clip_(std::move(clip)), loop_(loop) {
    if (clip_ != nullptr && clip_->channels() > 0) left_ = clip_->channel(0);
  }

  void Read(const dsp::Signal& /*inputs*/, std::span<float> samples) override {
    while (!samples.empty() && !left_.empty()) {
      const size_t frames = std::min(samples.size(), left_.size());
      std::copy_n(left_.begin(), frames, samples.begin());
      samples = samples.subspan(frames);
      left_ = left_.subspan(frames);
      if (left_.empty() && loop_) left_ = clip_->channel(0);
    }
    std::fill(samples.begin(), samples.end(), 0.0F);
  }

 private:
  const std::shared_ptr<const dsp::Signal> clip_;
  const bool loop_;
  std::span<const float> left_;
};

}  // namespace

std::unique_ptr<Source> MakeInputSource(int channel) {
  return std::make_unique<InputSource>(channel);
}

std::unique_ptr<Source> MakeLoopSource(std::shared_ptr<const dsp::Signal> clip) {
  return std::make_unique<ClipSource>(std::move(clip), /*loop=*/true);
}

std::unique_ptr<Source> MakeOneShotSource(std::shared_ptr<const dsp::Signal> clip) {
  return std::make_unique<ClipSource>(std::move(clip), /*loop=*/false);
}

}  // namespace zoned::render
