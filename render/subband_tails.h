// The later taps of long subband filters, which cost less by overlap-save than one by one.
//
// A filter's head is its first partition, and its tail is the rest. Each pass over the tails gives
// a partition's length of output, and needs no input newer than the first sample of that output.

#ifndef ZONED_RENDER_SUBBAND_TAILS_H_
#define ZONED_RENDER_SUBBAND_TAILS_H_

#include <cstdint>
#include <vector>

#include "dsp/aligned_vector.h"
#include "render/band_history.h"
#include "render/kernels.h"
#include "render/prepared_subbands.h"

namespace zoned::render {

// For one group of loudspeakers. It does nothing if none of their filters has a tail.
class SubbandTails {
 public:
  // Those with consecutive values of `stagger` make their passes at different times.
  SubbandTails(const PreparedSubbands& filters, int group, int stagger);

  // --- Audio thread. Each run of samples that `history` takes goes to Skip() or to Add(), and all
  // that are skipped come first. `scratch` is as for Kernels, at a size of two partitions.

  void Skip(const BandHistory& history, int count, float* scratch);
  // Adds the run to `outputs`, which is as for SubbandKernels::synthesise. What it adds is right
  // only once a pass has been made, or while the input has been silent.
  void Add(const BandHistory& history, int count, float* scratch, float* outputs);

  bool has_passed() const { return has_passed_; }
  // Add() makes the passes that are due. This makes one sooner.
  void Pass(float* scratch);
  // The products in a pass, counted once for all lanes.
  int64_t pass_cost() const { return pass_cost_; }

 private:
  struct Tail {
    // Its place among the group's filters.
    int index = 0;
    int band = 0;
    StagePass pass;
    // The ring of input spectra for `pass`.
    std::vector<float> inputs;
    // [sample][real, imaginary][lane]
    dsp::AlignedVector<float> outputs;
  };

  // Transforms the two partitions' length of input that ended `samples_ago`.
  void TransformInputs(const BandHistory& history, int samples_ago, float* scratch);

  const Kernels& kernels_;
  const int partition_;
  std::vector<Tail> tails_;
  int64_t pass_cost_ = 0;
  // How many samples of the latest pass have gone by.
  int position_ = 0;
  bool has_passed_ = true;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_SUBBAND_TAILS_H_
