// The engine's audio side: follows the control thread's settings, and renders block by block.

#ifndef ZONED_RENDER_MIXER_H_
#define ZONED_RENDER_MIXER_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "dsp/aligned_vector.h"
#include "dsp/signal.h"
#include "render/convolver.h"
#include "render/engine_config.h"
#include "render/kernels.h"
#include "render/level_meter.h"
#include "render/limiter.h"
#include "render/ramp.h"
#include "render/source.h"
#include "render/tap.h"
#include "render/track.h"
#include "render/triple_buffer.h"

namespace zoned::render {

// The whole of what should be playing. Its references come from a ReleasePool.
struct MixerSettings {
  struct Slot {
    // Null until the slot has filters. A slot that is cleared and filled again gets a new one.
    std::shared_ptr<Track> track;
    TaggedFilters filters;
    std::shared_ptr<Source> source;
    // Zero when muted.
    float gain = 1;
  };

  std::array<Slot, kSlots> slots;
  // Trims, master gain and their mutes in one.
  std::vector<float> loudspeaker_gains;
  std::array<std::shared_ptr<Tap>, kOutputTaps> taps;
  uint64_t mark = 0;
  bool skip_opening_ramp = false;
};

// Everything but filters moves on one shared ramp, from one set of settings to the latest. A ramp
// always runs to its end, so the mark that came with its settings is then complete, however many
// changes have come since.
class Mixer {
 public:
  explicit Mixer(const EngineConfig& config);

  // --- Control thread. The first call comes before the first block.

  void Publish(const MixerSettings& settings) { settings_.Publish(settings); }

  // --- Any thread.

  uint64_t completed_mark() const { return completed_mark_.load(); }
  Level loudspeaker_level(int loudspeaker) const { return meters_[loudspeaker].level(); }
  double limiter_reduction_db() const;
  uint64_t non_finite_samples() const { return non_finite_samples_.load(); }

  // --- Audio thread.

  // `inputs` is a block of the device's inputs.
  void RenderBlock(const dsp::Signal& inputs);
  // Copies from the latest block.
  void ReadLoudspeaker(int loudspeaker, int first_frame, std::span<float> samples) const;

 private:
  void FollowSettings();
  // Returns whether anything has to move.
  bool AimAt(const MixerSettings& settings);
  void FinishRamp();
  // Returns the largest magnitude on the bus.
  float Trim();
  void Limit(float peak);
  float* GroupBus(int group) { return &bus_[group * block_frames_ * kLanes]; }

  const int block_frames_;
  const int groups_;
  const Kernels& kernels_;
  const Ballistics ballistics_;

  TripleBuffer<MixerSettings> settings_;
  // Whether settings have come that no ramp has yet set out for.
  bool settings_waiting_ = false;
  Ramp ramp_;
  bool ramping_ = false;
  uint64_t ramp_mark_ = 0;
  int64_t block_ = 0;

  std::array<std::shared_ptr<Track>, kSlots> tracks_;
  // Those that the ramp is fading out.
  std::array<std::shared_ptr<Track>, kSlots> leaving_;
  ConvolverWorkspace workspace_;
  Limiter limiter_;

  // [group][frame][lane]
  dsp::AlignedVector<float> bus_;
  // [group][lane]
  dsp::AlignedVector<float> gains_;
  dsp::AlignedVector<float> next_gains_;
  dsp::AlignedVector<float> peaks_;
  dsp::AlignedVector<float> energies_;
  // [frame]
  std::vector<float> ramp_weights_;
  std::vector<float> limiter_gains_;

  std::vector<LevelMeter> meters_;
  // The limiter's lowest gain, rising as a peak meter falls.
  std::atomic<float> held_limiter_gain_ = 1;
  std::atomic<uint64_t> non_finite_samples_ = 0;
  std::atomic<uint64_t> completed_mark_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_MIXER_H_
