// Plays one set of subband filters: analysis, a complex FIR filter per band and loudspeaker, and
// synthesis, with no latency beyond the bank's own.
//
// Subband samples fall on the multiples of N among the engine's frames, whenever a voice starts.
// So once it is ready, a voice gives exactly what it would have given had it always been playing.

#ifndef ZONED_RENDER_SUBBAND_VOICE_H_
#define ZONED_RENDER_SUBBAND_VOICE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dsp/aligned_vector.h"
#include "render/band_history.h"
#include "render/input_history.h"
#include "render/kernels.h"
#include "render/prepared_filters.h"
#include "render/prepared_subbands.h"
#include "render/subband_kernels.h"
#include "render/subband_tails.h"

namespace zoned::render {

// Its size depends on the bank, so the control thread builds one each time that such filters are
// set, and engines that play FIR filters pay nothing for it. It plays once, in one track.
class SubbandVoice {
 public:
  // `filters` has subbands(), and must outlive their use here. `stagger` is as for a Convolver.
  SubbandVoice(const PreparedFilters& filters, int stagger);

  // --- Audio thread. For each block: push the input, then Advance(), then Mix() if ready.

  // Makes the voice ready at once. Only before Advance(), and with a history that is still empty.
  void StartFromSilence() { from_silence_ = true; }

  // A new voice first catches up with the input's history, for as long as `budget` is positive, and
  // takes from it what Convolver::Advance() would for as much work. It then runs unheard for the
  // bank's delay, which fills the synthesis.
  void Advance(const InputHistory& history, int64_t& budget);
  bool ready() const { return ready_frame_.has_value() && block_start_ >= *ready_frame_; }

  // Adds the block, times a gain per frame, to `bus`, which is [group][frame][lane].
  void Mix(std::span<const float> gains, std::span<float> bus) const;

 private:
  // The first subband sample at or after `frame`.
  int64_t SampleAt(int64_t frame) const;
  int RingFrame(int64_t frame) const;
  // Returns whether all that the filters need from before this block has been analysed.
  bool CatchUp(const InputHistory& history, int64_t& budget);
  // Returns whether the tails of all groups are right from this block on.
  bool PrimeTails(int64_t& budget);
  // Takes the next `count` samples, at most kMaxRun, into `samples_`.
  void Analyse(const InputHistory& history, int count);
  // Takes the latest `count` samples through the filters into `sums_`.
  void Synthesise(int count);

  const PreparedSubbands& filters_;
  const PolyphaseBank& bank_;
  const SubbandKernels& kernels_;
  const Kernels& mix_kernels_;
  const int block_frames_;

  bool from_silence_ = false;
  bool started_ = false;
  // Known once the voice has caught up.
  std::optional<int64_t> ready_frame_;
  int64_t block_start_ = 0;
  int64_t next_sample_ = 0;

  BandHistory samples_;
  // For each group.
  std::vector<SubbandTails> tails_;
  // A ring per group, as [frame][lane], in which the synthesis overlaps and adds.
  std::vector<dsp::AlignedVector<float>> sums_;

  // Scratch for a run: the analysis's input and one of its results, and a group's filtered samples.
  std::vector<float> input_;
  dsp::AlignedVector<float> analysed_;
  dsp::AlignedVector<float> filtered_;
  dsp::AlignedVector<float> tail_scratch_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_SUBBAND_VOICE_H_
