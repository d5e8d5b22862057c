#include "render/mixer.h"

#include <algorithm>
#include <utility>

#include "dsp/decibels.h"

namespace zoned::render {
namespace {

// New filters must catch up with the input's history before they can fade in. This is the work
// that a block may spend on it, in taps of a group for each frame: at 48 kHz it reads 1.6 GB of
// spectra a second, a small part of what memory can deliver.
constexpr int kCatchUpTapsPerFrame = 256;

// Keeps the limiter's meter from sticking at minus infinity.
constexpr float kLowestMeteredGain = 1e-6F;

}  // namespace

Mixer::Mixer(const EngineConfig& config)
    : block_frames_(config.block_frames),
      groups_(GroupCount(config.loudspeakers)),
      kernels_(BestKernels()),
      ballistics_(static_cast<double>(config.block_frames) / config.sample_rate_hz),
      ramp_(FadeFrames(kRampSeconds, config.sample_rate_hz)),
      workspace_(config.layout()),
      limiter_(config.ceiling_db, config.sample_rate_hz),
      bus_(groups_ * block_frames_ * kLanes),
      gains_(groups_ * kLanes),
      next_gains_(gains_.size()),
      peaks_(gains_.size()),
      energies_(gains_.size()),
      ramp_weights_(block_frames_),
      limiter_gains_(block_frames_),
      meters_(config.loudspeakers) {}

double Mixer::limiter_reduction_db() const {
  return dsp::DbFromAmplitude(1.0 / held_limiter_gain_.load());
}

void Mixer::RenderBlock(const dsp::Signal& inputs) {
  FollowSettings();
  ramp_.Next(ramp_weights_);

  std::fill(bus_.begin(), bus_.end(), 0.0F);
  BlockContext context = {.block = block_,
                          .inputs = inputs,
                          .ramp = ramp_weights_,
                          .bus = bus_,
                          .workspace = workspace_,
                          .catch_up_budget = kCatchUpTapsPerFrame * block_frames_};
  for (int slot = 0; slot < kSlots; ++slot) {
    if (leaving_[slot] != nullptr) leaving_[slot]->Render(context);
    if (tracks_[slot] != nullptr) tracks_[slot]->Render(context);
  }
  non_finite_samples_.fetch_add(context.non_finite_samples, std::memory_order_relaxed);
  Limit(Trim());
  for (const std::shared_ptr<Tap>& tap : settings_.front().taps) {
    if (tap != nullptr) tap->Push(block_, bus_);
  }

  if (ramping_ && ramp_.finished()) FinishRamp();
  ++block_;
}

void Mixer::ReadLoudspeaker(int loudspeaker, int first_frame, std::span<float> samples) const {
  const int group = loudspeaker / kLanes;
  const float* const lane =
      &bus_[(group * block_frames_ + first_frame) * kLanes + loudspeaker % kLanes];
#pragma GCC unroll 8
  for (size_t frame = 0; frame < samples.size(); ++frame) samples[frame] = lane[frame * kLanes];
}

void Mixer::FollowSettings() {
  if (settings_.Take()) settings_waiting_ = true;
  const MixerSettings& settings = settings_.front();

  if (settings_waiting_ && !ramping_) {
    settings_waiting_ = false;
    ramp_mark_ = settings.mark;
    ramping_ = AimAt(settings) && !(block_ == 0 && settings.skip_opening_ramp);
    if (ramping_) {
      ramp_.Restart();
    } else {
      FinishRamp();
    }
  }

  // Filters do not wait for the ramp, as they are on the path of a live move.
  for (int slot = 0; slot < kSlots; ++slot) {
    const MixerSettings::Slot& wanted = settings.slots[slot];
    if (wanted.track != nullptr && wanted.track == tracks_[slot]) {
      wanted.track->Offer(wanted.filters);
    }
  }
}

bool Mixer::AimAt(const MixerSettings& settings) {
  std::copy(settings.loudspeaker_gains.begin(), settings.loudspeaker_gains.end(),
            next_gains_.begin());
  bool moves = next_gains_ != gains_;
  for (int slot = 0; slot < kSlots; ++slot) {
    const MixerSettings::Slot& wanted = settings.slots[slot];
    if (wanted.track != tracks_[slot]) {
      moves = true;
      leaving_[slot] = std::exchange(tracks_[slot], wanted.track);
      if (leaving_[slot] != nullptr) leaving_[slot]->AimAtSilence();
      if (wanted.track != nullptr) wanted.track->Open(wanted.filters);
    }
    if (wanted.track != nullptr && wanted.track->Aim(wanted.source, wanted.gain)) moves = true;
  }
  return moves;
}

void Mixer::FinishRamp() {
  ramping_ = false;
  std::copy(next_gains_.begin(), next_gains_.end(), gains_.begin());
  for (int slot = 0; slot < kSlots; ++slot) {
    leaving_[slot] = nullptr;
    if (tracks_[slot] != nullptr) tracks_[slot]->FinishRamp();
  }
  completed_mark_.store(ramp_mark_);
}

float Mixer::Trim() {
  float peak = 0;
  for (int group = 0; group < groups_; ++group) {
    const TrimResult result = kernels_.trim(&gains_[group * kLanes], &next_gains_[group * kLanes],
                                            ramp_weights_, GroupBus(group));
    peak = std::max(peak, result.peak);
    non_finite_samples_.fetch_add(result.non_finite_samples, std::memory_order_relaxed);
  }
  return peak;
}

void Mixer::Limit(float peak) {
  float lowest_gain = 1;
  if (limiter_.Passes(peak)) {
    std::fill(limiter_gains_.begin(), limiter_gains_.end(), 1.0F);
  } else {
    std::fill(limiter_gains_.begin(), limiter_gains_.end(), 0.0F);
    for (int group = 0; group < groups_; ++group) {
      kernels_.raise_peaks(GroupBus(group), limiter_gains_);
    }
    lowest_gain = std::max(limiter_.PeaksToGains(limiter_gains_), kLowestMeteredGain);
  }
  held_limiter_gain_.store(
      std::min(lowest_gain, held_limiter_gain_.load() / ballistics_.peak_decay),
      std::memory_order_relaxed);

  for (int group = 0; group < groups_; ++group) {
    kernels_.limit(limiter_gains_, limiter_.ceiling(), GroupBus(group), &peaks_[group * kLanes],
                   &energies_[group * kLanes]);
  }
  for (int loudspeaker = 0; loudspeaker < meters_.size(); ++loudspeaker) {
    meters_[loudspeaker].Update(peaks_[loudspeaker], energies_[loudspeaker] / block_frames_,
                                ballistics_);
  }
}

}  // namespace zoned::render
