// One program in the engine, from its first filters until its slot is cleared.

#ifndef ZONED_RENDER_TRACK_H_
#define ZONED_RENDER_TRACK_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "dsp/signal.h"
#include "render/convolver.h"
#include "render/engine_config.h"
#include "render/input_history.h"
#include "render/level_meter.h"
#include "render/prepared_filters.h"
#include "render/ramp.h"
#include "render/source.h"
#include "render/subband_voice.h"

namespace zoned::render {

struct TaggedFilters {
  std::shared_ptr<const PreparedFilters> filters;
  uint64_t tag = 0;
  // Plays subband filters. Null for FIR filters, whose voices are the track's own.
  std::shared_ptr<SubbandVoice> subband_voice;
};

// What the tracks of an engine share while they render one block.
struct BlockContext {
  int64_t block = 0;
  const dsp::Signal& inputs;
  // How far the engine's ramp has come at each frame; all ones between ramps.
  std::span<const float> ramp;
  // [group][frame][lane]
  std::span<float> bus;
  ConvolverWorkspace& workspace;
  // See Convolver::Advance().
  int64_t catch_up_budget = 0;
  int non_finite_samples = 0;
};

// It is built and destroyed on the control thread. The references that it is given are also held
// by a ReleasePool, so dropping them frees nothing.
class Track {
 public:
  Track(const EngineConfig& config, int slot);

  // --- Any thread.

  uint64_t started_tag() const { return started_tag_.load(); }
  uint64_t settled_tag() const { return settled_tag_.load(); }
  Level input_level() const { return meter_.level(); }

  // --- Audio thread.

  // Comes first, with the ramp that raises the track from silence.
  void Open(const TaggedFilters& filters);
  // Starts a crossfade, unless these filters are playing or a crossfade is under way.
  void Offer(const TaggedFilters& filters);

  // Sets where the engine's next ramp leads, and tells whether that is anywhere new.
  bool Aim(const std::shared_ptr<Source>& source, float gain);
  void AimAtSilence() { next_gain_ = 0; }
  void FinishRamp();

  // Adds a block to the bus.
  void Render(BlockContext& context);

 private:
  void ReadInput(BlockContext& context);
  // These two take `voice` for FIR filters. The first returns whether the filters are ready.
  bool Advance(const TaggedFilters& filters, Convolver::Voice& voice, BlockContext& context) const;
  void Mix(const TaggedFilters& filters, const Convolver::Voice& voice,
           std::span<const float> gains, BlockContext& context) const;
  void MixCrossfade(BlockContext& context);

  // Both hear all of the input, since filters of either kind may come next.
  InputHistory history_;
  Convolver convolver_;
  std::array<Convolver::Voice, 2> voices_;
  // The index of the voice for `filters_`. The other is for `next_filters_`, if there are any.
  int playing_ = 0;
  TaggedFilters filters_;
  TaggedFilters next_filters_;
  Ramp crossfade_;

  std::shared_ptr<Source> source_;
  std::shared_ptr<Source> next_source_;
  float gain_ = 0;
  float next_gain_ = 0;
  bool opening_ = true;

  // A block each.
  std::vector<float> input_;
  std::vector<float> gains_;
  std::vector<float> incoming_;

  const Ballistics ballistics_;
  LevelMeter meter_;
  std::atomic<uint64_t> started_tag_ = 0;
  std::atomic<uint64_t> settled_tag_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_TRACK_H_
