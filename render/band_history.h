// The latest subband samples of a voice, laid out so that no filter has to wrap around.

#ifndef ZONED_RENDER_BAND_HISTORY_H_
#define ZONED_RENDER_BAND_HISTORY_H_

#include <vector>

#include "render/subband_kernels.h"

namespace zoned::render {

// A ring per band, which starts silent. Each sample is stored twice, a ring's length apart.
class BandHistory {
 public:
  BandHistory(int bands, int kept)
      : bands_(bands), kept_(kept), rings_(bands * 2 * kept * kSubbandSampleFloats) {}

  // --- Audio thread.

  // Takes a result of SubbandKernels::analyse.
  void Push(const float* samples) {
    const float* const imaginary_parts = samples + RoundUp(bands_, kLanes);
    for (int band = 0; band < bands_; ++band) {
      const float re = samples[band];
      const float im = imaginary_parts[band];
      float* const first = &rings_[Index(band, next_)];
      float* const second = &rings_[Index(band, next_ + kept_)];
      first[0] = second[0] = re;
      first[1] = second[1] = im;
      first[2] = second[2] = re + im;
    }
    if (++next_ == kept_) next_ = 0;
  }

  // The latest `count` samples, oldest first. `count` is from 1 to `kept`.
  const float* Latest(int band, int count) const {
    return &rings_[Index(band, next_ + kept_ - count)];
  }

 private:
  int Index(int band, int place) const { return (band * 2 * kept_ + place) * kSubbandSampleFloats; }

  int bands_;
  int kept_;
  int next_ = 0;
  std::vector<float> rings_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_BAND_HISTORY_H_
