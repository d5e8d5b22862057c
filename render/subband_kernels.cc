#include "render/subband_kernels.h"

#include <hwy/cache_control.h>

#include <algorithm>

#include "dsp/gdft_bank.h"

// As in kernels.cc. Vectors of unknown width cannot be elements of an array either.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/subband_kernels.cc"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace zoned::render::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kLanes>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr int kWidth = hn::MaxLanes(kTag);

// The outputs whose sums, three each, fit in the registers. Before AVX-512, x86 has only 16.
constexpr int kMaxTile = HWY_ARCH_X86 && kWidth < 16 ? 3 : 8;

static_assert(dsp::kMaxSubbands % kLanes == 0);

void Analyse(const PolyphaseBank& bank, const float* input, float* samples) {
  // From the last place to the first, since the input runs against the taps.
  HWY_ALIGN float folded[dsp::kMaxSubbands] = {};
  const int row_floats = RoundUp(bank.places, kLanes);
  const int rows = bank.rows();
  for (int place = 0; place < bank.places; place += kWidth) {
    Vector sum = hn::Zero(kTag);
    for (int row = 0; row < rows; ++row) {
      sum = hn::MulAdd(hn::Load(kTag, bank.analysis_window + row * row_floats + place),
                       hn::LoadU(kTag, input + row * bank.places + place), sum);
    }
    hn::Store(sum, kTag, folded + place);
  }

  const int band_floats = RoundUp(bank.bands, kLanes);
  for (int band = 0; band < bank.bands; band += kWidth) {
    Vector re = hn::Zero(kTag);
    Vector im = hn::Zero(kTag);
    for (int pair = 0; pair < bank.places / 2; ++pair) {
      const float* const carriers = bank.analysis_carriers + 2 * pair * band_floats + band;
      const Vector low = hn::Set(kTag, folded[bank.places - 1 - pair]);
      const Vector high = hn::Set(kTag, folded[pair]);
      re = hn::MulAdd(hn::Add(low, high), hn::Load(kTag, carriers), re);
      im = hn::MulAdd(hn::Sub(low, high), hn::Load(kTag, carriers + band_floats), im);
    }
    hn::Store(re, kTag, samples + band);
    hn::Store(im, kTag, samples + band_floats + band);
  }
}

// Two neighbouring taps of a real filter. They share the loads of their inputs, which would
// otherwise take longer than the products.
template <int kTile>
HWY_INLINE void AddTwoTaps(Vector first, Vector second, const float* input, Vector (&sums)[kTile]) {
#pragma GCC unroll 16
  for (int at = 0; at <= kTile; ++at) {
    const Vector x = hn::Set(kTag, input[at * kSubbandSampleFloats]);
    if (at > 0) sums[at - 1] = hn::MulAdd(second, x, sums[at - 1]);
    if (at < kTile) sums[at] = hn::MulAdd(first, x, sums[at]);
  }
}

template <int kTile>
void FilterTile(const BandFilter& filter, const float* input, float* outputs) {
  static_assert(kTapsPerStep == 2);
  const int length = filter.length;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    Vector reals[kTile];
    Vector imaginaries[kTile];
    Vector boths[kTile];
#pragma GCC unroll 16
    for (int at = 0; at < kTile; ++at) reals[at] = imaginaries[at] = boths[at] = hn::Zero(kTag);

    const float* taps = filter.taps + lane;
    const float* x = input;
    for (int tap = 0; tap < length; tap += kTapsPerStep) {
      if (lane == 0) {
#pragma GCC unroll 4
        for (int line = 0; line < 4; ++line) hwy::Prefetch(taps + kTapSlackFloats + line * kLanes);
      }
      const Vector first_re = hn::Load(kTag, taps);
      const Vector first_im = hn::Load(kTag, taps + kLanes);
      const Vector second_re = hn::Load(kTag, taps + 2 * kLanes);
      const Vector second_im = hn::Load(kTag, taps + 3 * kLanes);
      AddTwoTaps(first_re, second_re, x, reals);
      AddTwoTaps(first_im, second_im, x + 1, imaginaries);
      AddTwoTaps(hn::Add(first_re, first_im), hn::Add(second_re, second_im), x + 2, boths);
      taps += kTapsPerStep * kComplexFloats;
      x += kTapsPerStep * kSubbandSampleFloats;
    }

#pragma GCC unroll 16
    for (int at = 0; at < kTile; ++at) {
      float* const output = outputs + at * kComplexFloats + lane;
      hn::Store(hn::Sub(reals[at], imaginaries[at]), kTag, output);
      hn::Store(hn::Sub(boths[at], hn::Add(reals[at], imaginaries[at])), kTag, output + kLanes);
    }
  }
}

template <int kTile = kMaxTile>
HWY_INLINE void FilterTileOf(int size, const BandFilter& filter, const float* input,
                             float* outputs) {
  if (size == kTile) {
    FilterTile<kTile>(filter, input, outputs);
  } else if constexpr (kTile > 1) {
    FilterTileOf<kTile - 1>(size, filter, input, outputs);
  }
}

void Filter(const BandFilter& filter, const float* input, int count, float* outputs) {
  // Tiles of even size, since a very small one has too few sums to keep the processor busy.
  for (int tiles = (count + kMaxTile - 1) / kMaxTile, done = 0; tiles > 0; --tiles) {
    const int size = (count - done) / tiles;
    FilterTileOf(size, filter, input + done * kSubbandSampleFloats,
                 outputs + done * kComplexFloats);
    done += size;
  }
}

// The real part of the sum of one sample's outputs times their carriers, as [place][lane].
HWY_INLINE void Modulate(const PolyphaseBank& bank, std::span<const BandFilter> filters,
                         const float* outputs, float* places) {
  const int pairs = bank.places / 2;
  const int band_floats = 2 * RoundUp(pairs, kPairsPerStep);
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    for (int first = 0; first < pairs; first += kPairsPerStep) {
      Vector even[kPairsPerStep];
      Vector odd[kPairsPerStep];
#pragma GCC unroll 4
      for (int at = 0; at < kPairsPerStep; ++at) even[at] = odd[at] = hn::Zero(kTag);
      const float* output = outputs + lane;
      for (const BandFilter& filter : filters) {
        const float* const carriers =
            bank.synthesis_carriers + filter.band * band_floats + 2 * first;
        const Vector re = hn::Load(kTag, output);
        const Vector im = hn::Load(kTag, output + kLanes);
#pragma GCC unroll 4
        for (int at = 0; at < kPairsPerStep; ++at) {
          even[at] = hn::MulAdd(re, hn::Set(kTag, carriers[2 * at]), even[at]);
          odd[at] = hn::MulAdd(im, hn::Set(kTag, carriers[2 * at + 1]), odd[at]);
        }
        output += kMaxRun * kComplexFloats;
      }
#pragma GCC unroll 4
      for (int at = 0; at < kPairsPerStep; ++at) {
        const int pair = first + at;
        if (pair >= pairs) break;
        hn::Store(hn::Sub(even[at], odd[at]), kTag, places + pair * kLanes + lane);
        hn::Store(hn::Add(even[at], odd[at]), kTag,
                  places + (2 * pairs - 1 - pair) * kLanes + lane);
      }
    }
  }
}

HWY_INLINE void AddWindowed(const float* window, const float* places, int frames, float* sums) {
#pragma GCC unroll 4
  for (int frame = 0; frame < frames; ++frame) {
    const Vector weight = hn::Set(kTag, window[frame]);
#pragma GCC unroll 4
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      const int at = frame * kLanes + lane;
      hn::Store(hn::MulAdd(hn::Load(kTag, places + at), weight, hn::Load(kTag, sums + at)), kTag,
                sums + at);
    }
  }
}

void Synthesise(const PolyphaseBank& shared_bank, std::span<const BandFilter> filters,
                const float* outputs, int count, int first_frame, std::span<float> ring) {
  // A copy, which the compiler knows that no store can change.
  const PolyphaseBank bank = shared_bank;
  const int ring_frames = static_cast<int>(ring.size()) / kLanes;
  HWY_ALIGN float places[dsp::kMaxSubbands * kLanes];
  for (int sample = 0; sample < count; ++sample) {
    Modulate(bank, filters, outputs + sample * kComplexFloats, places);
    for (int tap = 0, place = 0; tap < bank.prototype_taps;) {
      const int frame = (first_frame + sample * bank.decimation + tap) & (ring_frames - 1);
      const int frames =
          std::min({bank.places - place, bank.prototype_taps - tap, ring_frames - frame});
      AddWindowed(bank.window + tap, places + place * kLanes, frames, &ring[frame * kLanes]);
      tap += frames;
      place = place + frames == bank.places ? 0 : place + frames;
    }
  }
}

const SubbandKernels* TargetSubbandKernels() {
  static constexpr SubbandKernels kKernels = {Analyse, Filter, Synthesise};
  return &kKernels;
}

}  // namespace
}  // namespace zoned::render::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace zoned::render {

HWY_EXPORT(TargetSubbandKernels);

const SubbandKernels& BestSubbandKernels() { return *HWY_DYNAMIC_DISPATCH(TargetSubbandKernels)(); }

}  // namespace zoned::render
#endif  // HWY_ONCE
