// The real-time renderer: sources, convolution, fades, trims, limiter and channel map.

#ifndef ZONED_RENDER_ENGINE_H_
#define ZONED_RENDER_ENGINE_H_

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "render/engine_config.h"
#include "render/level_meter.h"
#include "render/prepared_filters.h"
#include "render/processor.h"
#include "render/source.h"
#include "render/tap.h"

namespace zoned::render {

struct Meters {
  // Each slot's source, before its gain and mute.
  std::array<Level, kSlots> programs;
  // What leaves for each loudspeaker, after the limiter.
  std::vector<Level> loudspeakers;
  // Zero or more; held and released like a peak.
  double limiter_reduction_db = 0;
  // NaNs and infinities replaced by silence so far.
  uint64_t non_finite_samples = 0;
};

// The tags of a slot's filters. Both are 0 before its first filters sound and after ClearSlot().
struct FilterProgress {
  // The latest filters that have begun to fade in.
  uint64_t started = 0;
  // The latest filters that have faded in fully.
  uint64_t settled = 0;
};

// A slot plays one program. It starts empty, with gain 1 and not muted, and runs from when it is
// given filters until it is cleared.
class Engine final : public Processor {
 public:
  static absl::StatusOr<std::unique_ptr<Engine>> Create(const EngineConfig& config);
  ~Engine() override;

  // --- Any thread; wait-free.

  const EngineConfig& config() const { return config_; }
  StreamFormat format() const override { return config_.format(); }
  // The delay from device inputs to outputs, beyond the filters' own: none while every callback
  // has been whole blocks, and one block from then on. Other sources are never delayed.
  int latency_frames() const;
  // The highest mark whose earlier changes, other than of filters, have taken effect and finished
  // their ramps, or have been replaced by later changes that have. Starts at 0.
  uint64_t completed_mark() const;

  // --- Control thread: one call at a time. None waits for the audio thread, and the latest value
  // wins if that thread is behind or absent. They fail only on bad arguments, and then change
  // nothing. Gains are linear, at most 1000 in size; a negative one inverts.

  // Crossfades from the playing filters, of either kind. A fade that is under way finishes first.
  absl::Status SetFilters(int slot, std::shared_ptr<const PreparedFilters> filters, uint64_t tag);
  // Crossfades from the playing source. Null is silence.
  absl::Status SetSource(int slot, std::unique_ptr<Source> source);
  absl::Status SetGain(int slot, double gain);
  absl::Status SetMute(int slot, bool mute);
  // Fades the program out and drops its filters, source and history; gain and mute stay. The slot
  // can be filled again at once, and nothing of the old program mixes with the new one's signal.
  absl::Status ClearSlot(int slot);

  absl::Status SetMasterGain(double gain);
  void SetMasterMute(bool mute);
  absl::Status SetLoudspeakerTrim(int loudspeaker, double gain);
  absl::Status SetLoudspeakerMute(int loudspeaker, bool mute);

  // Copies what leaves for the loudspeakers from now on. Null if there are kOutputTaps already.
  std::shared_ptr<Tap> OpenTap();
  // Another engine's tap is no error.
  void CloseTap(const Tap& tap);
  bool HasTap(const Tap& tap) const;

  // Marks the changes made so far; see completed_mark().
  void PostMark(uint64_t mark);
  // Makes all that is set before the first Process() apply in full from the first frame. This is
  // for offline rendering; on a device it would start with a burst.
  void SkipOpeningRamp();
  // Frees filters and sources that have stopped playing. Every change does so too.
  void CollectGarbage();

  FilterProgress filter_progress(int slot) const;
  Meters meters() const;

  // --- Audio thread.

  // Takes any number of frames. Outputs with no loudspeaker are silenced, and missing inputs read
  // as silence.
  void Process(const AudioBuffers& buffers) override;

 private:
  struct State;

  explicit Engine(const EngineConfig& config);

  const EngineConfig config_;
  const std::unique_ptr<State> state_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_ENGINE_H_
