// The vectorised loops of the subband renderer, chosen for the processor at run time.
//
// A *band* is a subband that some loudspeaker uses; the others cost nothing. Loudspeakers are the
// lanes, as in kernels.h, except in the analysis, which has one input and takes bands as lanes.
//
// The bank is in polyphase form. Every carrier changes sign after K samples, so the prototype's
// taps fold onto K places, and one transform of size K serves all bands. Carriers have phase 0 in
// the middle of those places, so that places i and K - 1 - i share a cosine and a sine. What that
// leaves of the bank's own phases is a constant per band, which is multiplied into the taps.

#ifndef ZONED_RENDER_SUBBAND_KERNELS_H_
#define ZONED_RENDER_SUBBAND_KERNELS_H_

#include <span>

#include "render/kernels.h"

namespace zoned::render {

// A tap, a bin or an output, for all lanes.
inline constexpr int kComplexFloats = 2 * kLanes;
// A subband sample is its real part, its imaginary part and their sum, with which a complex
// product takes three multiplications.
inline constexpr int kSubbandSampleFloats = 3;
// Subband samples are filtered in runs of up to this many, each for one reading of the taps.
inline constexpr int kMaxRun = 16;
// Heads have a multiple of this many taps.
inline constexpr int kTapsPerStep = 2;
// The synthesis works on this many pairs of places at once.
inline constexpr int kPairsPerStep = 4;
// Taps are prefetched this far ahead, so this much must follow a group's last.
inline constexpr int kTapSlackFloats = 1024;

constexpr int RoundUp(int value, int step) { return (value + step - 1) / step * step; }

// The tables of a bank, for the bands in use.
struct PolyphaseBank {
  // K, N and Lp.
  int places = 0;
  int decimation = 0;
  int prototype_taps = 0;
  int bands = 0;
  // The prototype, with its sign changed after every K taps.
  const float* window = nullptr;
  // The same in the order of the input, oldest first, as [row][K, padded to kLanes].
  const float* analysis_window = nullptr;
  // [K / 2][cosine, sine][band, padded to kLanes]
  const float* analysis_carriers = nullptr;
  // [band][K / 2, padded to kPairsPerStep][cosine, sine]
  const float* synthesis_carriers = nullptr;

  int rows() const { return (prototype_taps + places - 1) / places; }
};

// The filters of one group of loudspeakers in one band.
struct BandFilter {
  int band = 0;
  // The head, as [tap][real, imaginary][lane], from its last tap to its first.
  int length = 0;
  const float* taps = nullptr;
  // The rest, if there is more; see subband_tails.h and StagePass::filters.
  int tail_partitions = 0;
  const float* tail_spectra = nullptr;
};

// None of these allocates. Arrays with lanes are aligned as dsp::AlignedVector is.
struct SubbandKernels {
  // One sample of each band, as [real, imaginary][band, padded to kLanes]. `input` has rows() * K
  // frames that end at the sample's own, and then kLanes of any finite value.
  void (*analyse)(const PolyphaseBank& bank, const float* input, float* samples);

  // A run of `count` outputs of the head, as [sample][real, imaginary][lane]. `input` has the
  // length - 1 + count subband samples that end with the run's last.
  void (*filter)(const BandFilter& filter, const float* input, int count, float* outputs);

  // Adds Lp frames for each sample of a run to `ring`, which is [frame][lane] with a power of two
  // of frames. They start at `first_frame`, and N later for each further sample. `outputs` is
  // [filter][kMaxRun][real, imaginary][lane].
  void (*synthesise)(const PolyphaseBank& bank, std::span<const BandFilter> filters,
                     const float* outputs, int count, int first_frame, std::span<float> ring);
};

// The best that this processor runs. Not for the audio thread.
const SubbandKernels& BestSubbandKernels();

}  // namespace zoned::render

#endif  // ZONED_RENDER_SUBBAND_KERNELS_H_
