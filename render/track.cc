#include "render/track.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace zoned::render {
namespace {

// 40 dB over full scale. The rounding errors of a larger sample would drown the audio around it.
constexpr float kMaxInput = 100;

// Returns how many samples were not finite.
int ReadSafely(Source* source, const dsp::Signal& inputs, std::span<float> samples) {
  if (source == nullptr) {
    std::fill(samples.begin(), samples.end(), 0.0F);
    return 0;
  }
  source->Read(inputs, samples);
  int non_finite_samples = 0;
  for (float& sample : samples) {
    if (std::abs(sample) <= kMaxInput) continue;
    const bool finite = std::isfinite(sample);
    sample = finite ? std::copysign(kMaxInput, sample) : 0;
    non_finite_samples += finite ? 0 : 1;
  }
  return non_finite_samples;
}

}  // namespace

Track::Track(const EngineConfig& config, int slot)
    : history_(config.layout()),
      convolver_(config.layout(), slot),
      voices_{Convolver::Voice(config.layout()), Convolver::Voice(config.layout())},
      crossfade_(FadeFrames(config.crossfade_seconds, config.sample_rate_hz)),
      input_(config.block_frames),
      gains_(config.block_frames),
      incoming_(config.block_frames),
      ballistics_(static_cast<double>(config.block_frames) / config.sample_rate_hz) {}

void Track::Open(const TaggedFilters& filters) {
  filters_ = filters;
  if (filters.subband_voice != nullptr) {
    filters.subband_voice->StartFromSilence();
  } else {
    voices_[playing_].StartFromSilence(*filters.filters);
  }
  started_tag_.store(filters.tag);
}

void Track::Offer(const TaggedFilters& filters) {
  if (next_filters_.filters != nullptr) return;
  if (filters.filters == filters_.filters && filters.tag == filters_.tag) return;
  next_filters_ = filters;
  if (filters.subband_voice == nullptr) voices_[1 - playing_].Start(*filters.filters);
  crossfade_.Restart();
}

bool Track::Aim(const std::shared_ptr<Source>& source, float gain) {
  next_source_ = source;
  next_gain_ = gain;
  return next_source_ != source_ || next_gain_ != gain_;
}

void Track::FinishRamp() {
  source_ = next_source_;
  gain_ = next_gain_;
  opening_ = false;
  settled_tag_.store(filters_.tag);
}

void Track::Render(BlockContext& context) {
  ReadInput(context);
  history_.Push(input_, context.block);
  convolver_.Push(input_, context.block, context.workspace);
  for (int frame = 0; frame < gains_.size(); ++frame) {
    gains_[frame] = gain_ + (next_gain_ - gain_) * context.ramp[frame];
  }

  Advance(filters_, voices_[playing_], context);
  if (next_filters_.filters != nullptr && Advance(next_filters_, voices_[1 - playing_], context)) {
    MixCrossfade(context);
  } else {
    Mix(filters_, voices_[playing_], gains_, context);
  }
}

void Track::ReadInput(BlockContext& context) {
  context.non_finite_samples += ReadSafely(source_.get(), context.inputs, input_);
  if (next_source_ != source_) {
    context.non_finite_samples += ReadSafely(next_source_.get(), context.inputs, incoming_);
    for (int frame = 0; frame < input_.size(); ++frame) {
      const float weight = context.ramp[frame];
      input_[frame] = (1 - weight) * input_[frame] + weight * incoming_[frame];
    }
  }
  float peak = 0;
  float energy = 0;
  for (const float sample : input_) {
    peak = std::max(peak, std::abs(sample));
    energy += sample * sample;
  }
  meter_.Update(peak, energy / input_.size(), ballistics_);
}

bool Track::Advance(const TaggedFilters& filters, Convolver::Voice& voice,
                    BlockContext& context) const {
  if (filters.subband_voice != nullptr) {
    filters.subband_voice->Advance(history_, context.catch_up_budget);
    return filters.subband_voice->ready();
  }
  convolver_.Advance(voice, context.catch_up_budget, context.workspace);
  return voice.ready();
}

void Track::Mix(const TaggedFilters& filters, const Convolver::Voice& voice,
                std::span<const float> gains, BlockContext& context) const {
  if (filters.subband_voice != nullptr) {
    filters.subband_voice->Mix(gains, context.bus);
  } else {
    convolver_.Mix(voice, gains, context.bus, context.workspace);
  }
}

void Track::MixCrossfade(BlockContext& context) {
  crossfade_.Next(incoming_);
  for (int frame = 0; frame < gains_.size(); ++frame) {
    incoming_[frame] *= gains_[frame];
    gains_[frame] -= incoming_[frame];
  }
  Mix(filters_, voices_[playing_], gains_, context);
  Mix(next_filters_, voices_[1 - playing_], incoming_, context);
  started_tag_.store(next_filters_.tag);

  if (!crossfade_.finished()) return;
  playing_ = 1 - playing_;
  filters_ = std::exchange(next_filters_, {});
  if (!opening_) settled_tag_.store(filters_.tag);
}

}  // namespace zoned::render
