// Convolves one input with a filter per loudspeaker, without latency.
//
// This is overlap-save over the stages of partition_plan.h. A stage with partitions of n blocks
// makes a pass every n blocks. Groups of loudspeakers take their turns in different blocks, each
// with input spectra cut at its own time, which spreads the load without a second thread.

#ifndef ZONED_RENDER_CONVOLVER_H_
#define ZONED_RENDER_CONVOLVER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "dsp/aligned_vector.h"
#include "dsp/fft.h"
#include "render/kernels.h"
#include "render/partition_plan.h"
#include "render/prepared_filters.h"

namespace zoned::render {

// What the convolvers of one audio thread share, so that it stays in cache.
class ConvolverWorkspace {
 public:
  explicit ConvolverWorkspace(const FilterLayout& layout);

 private:
  friend class Convolver;

  struct InputTransform {
    // Of four times the stage's size: its odd bins are the ones that the kernels use.
    std::unique_ptr<dsp::RealFft> fft;
    // For each of the kernels' bins, its place in that FFT and the sign of its imaginary part.
    std::vector<int> places;
    std::vector<float> signs;
  };

  const Kernels& kernels_;
  std::vector<InputTransform> transforms_;
  dsp::AlignedVector<float> scratch_;
  dsp::AlignedVector<float> first_stage_output_;
};

// Holds the input's history. Any number of voices can be drawn from it, so the two sides of a
// crossfade are each exactly what their filters would give had they always been playing.
class Convolver {
 public:
  // One set of filters, with the output that the later stages have computed ahead for it.
  class Voice {
   public:
    explicit Voice(const FilterLayout& layout);

    // Audio thread. `filters` must outlive their use here.
    void Start(const PreparedFilters& filters);
    // The same, but ready at once. Only for a new voice of a convolver that has had no input.
    void StartFromSilence(const PreparedFilters& filters);
    // Whether Advance() has caught up with the input's history.
    bool ready() const { return primed_ == outputs_.size(); }

   private:
    friend class Convolver;

    const PreparedFilters* filters_ = nullptr;
    // [stage - 1][group]
    std::vector<dsp::AlignedVector<float>> outputs_;
    // How many of those are up to date.
    int primed_ = 0;
  };

  // Convolvers with consecutive values of `stagger` make their long passes in different blocks.
  Convolver(const FilterLayout& layout, int stagger);

  // --- Audio thread. For each block: Push(), then Advance() and Mix() for each voice.

  // `block` rises by one with every call, and is the same for convolvers that run side by side.
  void Push(std::span<const float> input, int64_t block, ConvolverWorkspace& workspace);

  // Makes the passes that are due. A voice that is not ready also catches up for as long as
  // `budget` is positive, and takes from it the taps that it covered, counted once per group.
  void Advance(Voice& voice, int64_t& budget, ConvolverWorkspace& workspace) const;

  // Adds a ready voice, times a gain per frame, to `bus`, which is [group][frame][lane].
  void Mix(const Voice& voice, std::span<const float> gains, std::span<float> bus,
           ConvolverWorkspace& workspace) const;

 private:
  // The input spectra of one stage, for the groups that share a turn.
  struct SpectrumRing {
    dsp::AlignedVector<float> spectra;
    int newest = 0;
  };

  int Period(int stage) const { return stages_[stage].size / block_frames_; }
  int BlocksSincePass(int stage, int group) const;
  void TransformInput(int stage, SpectrumRing& ring, ConvolverWorkspace& workspace) const;
  void Pass(const PreparedFilters& filters, int stage, int group, float* output,
            ConvolverWorkspace& workspace) const;

  const std::vector<Stage> stages_;
  const int block_frames_;
  const int groups_;
  const int first_turn_;
  int64_t block_ = 0;
  // A ring of input samples, whose size is a power of two.
  std::vector<float> history_;
  // [stage][group % period]
  std::vector<std::vector<SpectrumRing>> rings_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_CONVOLVER_H_
