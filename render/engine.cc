#include "render/engine.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/block_adapter.h"
#include "render/denormals.h"
#include "render/mixer.h"
#include "render/release_pool.h"
#include "render/subband_voice.h"
#include "render/track.h"

namespace zoned::render {
namespace {

constexpr double kMaxGain = 1000;

struct Fader {
  double gain = 1;
  bool mute = false;

  double value() const { return mute ? 0 : gain; }
};

absl::Status CheckIndex(const char* name, int index, int count) {
  if (index >= 0 && index < count) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("there is no %s %d; choose one from 0 to %d", name, index, count - 1));
}

absl::Status CheckSlot(int slot) { return CheckIndex("slot", slot, kSlots); }

absl::Status CheckGain(double gain) {
  if (std::abs(gain) <= kMaxGain) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("the gain is %g; choose a factor from %g to %g", gain, -kMaxGain, kMaxGain));
}

std::string Describe(const FilterLayout& layout) {
  return absl::StrFormat("%d loudspeakers, up to %d taps and blocks of %d", layout.loudspeakers,
                         layout.max_taps, layout.block_frames);
}

}  // namespace

struct Engine::State {
  explicit State(const EngineConfig& config)
      : loudspeakers(config.loudspeakers), mixer(config), adapter(config) {
    settings.loudspeaker_gains.resize(config.loudspeakers);
    Publish();
  }

  void Publish() {
    for (int slot = 0; slot < kSlots; ++slot) settings.slots[slot].gain = programs[slot].value();
    for (int index = 0; index < loudspeakers.size(); ++index) {
      settings.loudspeaker_gains[index] = master.value() * loudspeakers[index].value();
    }
    mixer.Publish(settings);
    pool.Collect();
  }

  // The control thread's.
  std::array<Fader, kSlots> programs;
  std::vector<Fader> loudspeakers;
  Fader master;
  MixerSettings settings;
  ReleasePool pool;

  // The audio thread's.
  Mixer mixer;
  BlockAdapter adapter;
};

absl::StatusOr<std::unique_ptr<Engine>> Engine::Create(const EngineConfig& config) {
  RETURN_IF_ERROR(config.Validate());
  return std::unique_ptr<Engine>(new Engine(config));
}

Engine::Engine(const EngineConfig& config)
    : config_(config), state_(std::make_unique<State>(config)) {}

Engine::~Engine() = default;

int Engine::latency_frames() const { return state_->adapter.latency_frames(); }

uint64_t Engine::completed_mark() const { return state_->mixer.completed_mark(); }

absl::Status Engine::SetFilters(int slot, std::shared_ptr<const PreparedFilters> filters,
                                uint64_t tag) {
  RETURN_IF_ERROR(CheckSlot(slot));
  if (filters == nullptr) {
    return absl::InvalidArgumentError("the filters are null; to silence a slot, clear it");
  }
  if (filters->layout() != config_.layout()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the filters were prepared for %s, but the engine has %s; prepare them again",
        Describe(filters->layout()), Describe(config_.layout())));
  }
  MixerSettings::Slot& settings = state_->settings.slots[slot];
  if (settings.track == nullptr) {
    settings.track = state_->pool.Hold(std::make_shared<Track>(config_, slot));
  }
  std::shared_ptr<SubbandVoice> voice;
  if (filters->subbands() != nullptr) voice = std::make_shared<SubbandVoice>(*filters, slot);
  settings.filters = {state_->pool.Hold(std::move(filters)), tag,
                      state_->pool.Hold(std::move(voice))};
  state_->Publish();
  return absl::OkStatus();
}

absl::Status Engine::SetSource(int slot, std::unique_ptr<Source> source) {
  RETURN_IF_ERROR(CheckSlot(slot));
  if (source != nullptr && source->inputs_needed() > config_.inputs) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the source needs %d device inputs, but the engine has %d; build it with more",
        source->inputs_needed(), config_.inputs));
  }
  state_->settings.slots[slot].source = state_->pool.Hold<Source>(std::move(source));
  state_->Publish();
  return absl::OkStatus();
}

absl::Status Engine::SetGain(int slot, double gain) {
  RETURN_IF_ERROR(CheckSlot(slot));
  RETURN_IF_ERROR(CheckGain(gain));
  state_->programs[slot].gain = gain;
  state_->Publish();
  return absl::OkStatus();
}

absl::Status Engine::SetMute(int slot, bool mute) {
  RETURN_IF_ERROR(CheckSlot(slot));
  state_->programs[slot].mute = mute;
  state_->Publish();
  return absl::OkStatus();
}

absl::Status Engine::ClearSlot(int slot) {
  RETURN_IF_ERROR(CheckSlot(slot));
  state_->settings.slots[slot] = {};
  state_->Publish();
  return absl::OkStatus();
}

absl::Status Engine::SetMasterGain(double gain) {
  RETURN_IF_ERROR(CheckGain(gain));
  state_->master.gain = gain;
  state_->Publish();
  return absl::OkStatus();
}

void Engine::SetMasterMute(bool mute) {
  state_->master.mute = mute;
  state_->Publish();
}

absl::Status Engine::SetLoudspeakerTrim(int loudspeaker, double gain) {
  RETURN_IF_ERROR(CheckIndex("loudspeaker", loudspeaker, config_.loudspeakers));
  RETURN_IF_ERROR(CheckGain(gain));
  state_->loudspeakers[loudspeaker].gain = gain;
  state_->Publish();
  return absl::OkStatus();
}

absl::Status Engine::SetLoudspeakerMute(int loudspeaker, bool mute) {
  RETURN_IF_ERROR(CheckIndex("loudspeaker", loudspeaker, config_.loudspeakers));
  state_->loudspeakers[loudspeaker].mute = mute;
  state_->Publish();
  return absl::OkStatus();
}

std::shared_ptr<Tap> Engine::OpenTap() {
  for (std::shared_ptr<Tap>& place : state_->settings.taps) {
    if (place != nullptr) continue;
    auto tap = std::make_shared<Tap>(config_);
    place = state_->pool.Hold(tap);
    state_->Publish();
    return tap;
  }
  return nullptr;
}

void Engine::CloseTap(const Tap& tap) {
  for (std::shared_ptr<Tap>& place : state_->settings.taps) {
    if (place.get() == &tap) place = nullptr;
  }
  state_->Publish();
}

bool Engine::HasTap(const Tap& tap) const {
  return std::ranges::any_of(state_->settings.taps,
                             [&](const auto& place) { return place.get() == &tap; });
}

void Engine::PostMark(uint64_t mark) {
  state_->settings.mark = std::max(state_->settings.mark, mark);
  state_->Publish();
}

void Engine::SkipOpeningRamp() {
  state_->settings.skip_opening_ramp = true;
  state_->Publish();
}

// Publishing again also takes back the old settings that the audio thread has let go of.
void Engine::CollectGarbage() { state_->Publish(); }

FilterProgress Engine::filter_progress(int slot) const {
  if (slot < 0 || slot >= kSlots || state_->settings.slots[slot].track == nullptr) return {};
  const Track& track = *state_->settings.slots[slot].track;
  // In this order, `settled` is never ahead of `started`.
  const uint64_t settled = track.settled_tag();
  return {track.started_tag(), settled};
}

Meters Engine::meters() const {
  Meters meters;
  for (int slot = 0; slot < kSlots; ++slot) {
    const std::shared_ptr<Track>& track = state_->settings.slots[slot].track;
    if (track != nullptr) meters.programs[slot] = track->input_level();
  }
  for (int loudspeaker = 0; loudspeaker < config_.loudspeakers; ++loudspeaker) {
    meters.loudspeakers.push_back(state_->mixer.loudspeaker_level(loudspeaker));
  }
  meters.limiter_reduction_db = state_->mixer.limiter_reduction_db();
  meters.non_finite_samples = state_->mixer.non_finite_samples();
  return meters;
}

void Engine::Process(const AudioBuffers& buffers) {
  const ScopedFlushDenormals flush;
  state_->adapter.Process(buffers, state_->mixer);
}

}  // namespace zoned::render
