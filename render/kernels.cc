#include "render/kernels.h"

#include <hwy/cache_control.h>

#include <algorithm>
#include <complex>

#include "render/twiddles.h"

// Highway compiles this file once for each instruction set. Vectors whose width is unknown when
// compiling cannot be members of a struct, so machines that have them use NEON or plain code.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "render/kernels.cc"
#include <hwy/foreach_target.h>  // Must come before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace zoned::render::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// Vectors narrower than a group make several trips across its lanes.
using Tag = hn::CappedTag<float, kLanes>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr int kWidth = hn::MaxLanes(kTag);

constexpr int kBinFloats = 2 * kLanes;
constexpr int kTileFloats = kTileBins * kBinFloats;
constexpr int kInputTileFloats = kTileBins * 2;
constexpr int kCacheLineFloats = 16;
// The processor's own prefetcher stops at each page, and rests while nodes are joined.
constexpr int kPrefetchFloats = 1024;

struct Complex {
  Vector re;
  Vector im;
};

HWY_INLINE Complex LoadBin(const float* bin) {
  return {hn::Load(kTag, bin), hn::Load(kTag, bin + kLanes)};
}

HWY_INLINE void StoreBin(const Complex& value, float* bin) {
  hn::Store(value.re, kTag, bin);
  hn::Store(value.im, kTag, bin + kLanes);
}

HWY_INLINE Complex Broadcast(std::complex<float> value) {
  return {hn::Set(kTag, value.real()), hn::Set(kTag, value.imag())};
}

HWY_INLINE Complex Sum(const Complex& a, const Complex& b) {
  return {hn::Add(a.re, b.re), hn::Add(a.im, b.im)};
}

HWY_INLINE Complex Difference(const Complex& a, const Complex& b) {
  return {hn::Sub(a.re, b.re), hn::Sub(a.im, b.im)};
}

// a + ib
HWY_INLINE Complex SumTurned(const Complex& a, const Complex& b) {
  return {hn::Sub(a.re, b.im), hn::Add(a.im, b.re)};
}

// a - ib
HWY_INLINE Complex DifferenceTurned(const Complex& a, const Complex& b) {
  return {hn::Add(a.re, b.im), hn::Sub(a.im, b.re)};
}

HWY_INLINE Complex Product(const Complex& a, const Complex& b) {
  return {hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
          hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im))};
}

// a times the conjugate of b
HWY_INLINE Complex ConjugateProduct(const Complex& a, const Complex& b) {
  return {hn::MulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
          hn::NegMulAdd(a.re, b.im, hn::Mul(a.im, b.re))};
}

HWY_INLINE void AddProduct(const float* filter, const float* input, Complex& sum) {
  const Complex h = LoadBin(filter);
  const Complex x = Broadcast({input[0], input[1]});
  sum.re = hn::NegMulAdd(h.im, x.im, hn::MulAdd(h.re, x.re, sum.re));
  sum.im = hn::MulAdd(h.im, x.re, hn::MulAdd(h.re, x.im, sum.im));
}

// The four values of a radix-4 butterfly.
struct Quad {
  Complex a;
  Complex b;
  Complex c;
  Complex d;
};

struct Powers {
  Complex first;
  Complex second;
  Complex third;
};

HWY_INLINE Powers Broadcast(const Twiddles& twiddles) {
  return {Broadcast(twiddles[0]), Broadcast(twiddles[1]), Broadcast(twiddles[2])};
}

HWY_INLINE Quad LoadQuad(const float* bins, int stride) {
  return {LoadBin(bins), LoadBin(bins + stride), LoadBin(bins + 2 * stride),
          LoadBin(bins + 3 * stride)};
}

HWY_INLINE void StoreQuad(const Quad& quad, float* bins, int stride) {
  StoreBin(quad.a, bins);
  StoreBin(quad.b, bins + stride);
  StoreBin(quad.c, bins + 2 * stride);
  StoreBin(quad.d, bins + 3 * stride);
}

// From the quarters of a node to its four grandchildren.
HWY_INLINE Quad Split(const Quad& x, const Powers& powers) {
  const Complex b = Product(x.b, powers.first);
  const Complex c = Product(x.c, powers.second);
  const Complex d = Product(x.d, powers.third);
  const Complex even_sum = Sum(x.a, c);
  const Complex even_difference = Difference(x.a, c);
  const Complex odd_sum = Sum(b, d);
  const Complex odd_difference = Difference(b, d);
  return {Sum(even_sum, odd_sum), Difference(even_sum, odd_sum),
          SumTurned(even_difference, odd_difference),
          DifferenceTurned(even_difference, odd_difference)};
}

// Undoes Split(), times four.
HWY_INLINE Quad Join(const Quad& y, const Powers& powers) {
  const Complex left_sum = Sum(y.a, y.b);
  const Complex left_difference = Difference(y.a, y.b);
  const Complex right_sum = Sum(y.c, y.d);
  const Complex right_difference = Difference(y.c, y.d);
  return {Sum(left_sum, right_sum),
          ConjugateProduct(DifferenceTurned(left_difference, right_difference), powers.first),
          ConjugateProduct(Difference(left_sum, right_sum), powers.second),
          ConjugateProduct(SumTurned(left_difference, right_difference), powers.third)};
}

constexpr bool IsPowerOfFour(int power_of_two) { return (power_of_two & 0x55555555) != 0; }

// Depth first, so that most of the work is on data in the nearest cache.
void SplitTree(const Twiddles* table, int node, int size, float* bins, float* spectrum,
               int tile_stride) {
  const Powers powers = Broadcast(table[node]);
  const int quarter = size / 4 * kBinFloats;
  float* const results = size == kTileBins ? spectrum : bins;
  for (int bin = 0; bin < quarter; bin += kBinFloats) {
    for (int at = bin; at < bin + kLanes; at += kWidth) {
      StoreQuad(Split(LoadQuad(bins + at, quarter), powers), results + at, quarter);
    }
  }
  if (size == kTileBins) return;
  for (int child = 0; child < 4; ++child) {
    SplitTree(table, 4 * node + child, size / 4, bins + child * quarter,
              spectrum + child * (size / 4 / kTileBins) * tile_stride, tile_stride);
  }
}

void Transform(int size, float* scratch, float* spectrum, int tile_stride) {
  const Twiddles* table = TwiddleTable();
  if (IsPowerOfFour(size)) {
    SplitTree(table, 1, size, scratch, spectrum, tile_stride);
    return;
  }
  const Complex root = Broadcast(table[1][1]);
  const int half = size / 2 * kBinFloats;
  for (int bin = 0; bin < half; bin += kBinFloats) {
    for (int at = bin; at < bin + kLanes; at += kWidth) {
      const Complex low = LoadBin(scratch + at);
      const Complex high = Product(LoadBin(scratch + half + at), root);
      StoreBin(Sum(low, high), scratch + at);
      StoreBin(Difference(low, high), scratch + half + at);
    }
  }
  SplitTree(table, 2, size / 2, scratch, spectrum, tile_stride);
  SplitTree(table, 3, size / 2, scratch + half, spectrum + size / 2 / kTileBins * tile_stride,
            tile_stride);
}

HWY_INLINE void PrefetchTile(const float* tile) {
#pragma GCC unroll 8
  for (int line = 0; line < kTileFloats; line += kCacheLineFloats) hwy::Prefetch(tile + line);
}

// Sums one tile over the partitions, and takes the first step of the inverse transform while the
// sums are still in registers.
HWY_INLINE void SumTile(const StagePass& pass, int tile, const Twiddles& twiddles, float* bins) {
  const float* const ring = pass.inputs + tile * pass.ring_size * kInputTileFloats;
  const float* const ring_end = ring + pass.ring_size * kInputTileFloats;
  const Complex zero = {hn::Zero(kTag), hn::Zero(kTag)};
  const int floats_after = (pass.size / kTileBins - 1 - tile) * pass.partitions * kTileFloats;
  const int ahead = std::min(kPrefetchFloats, floats_after);
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    const float* filter = pass.filters + tile * pass.partitions * kTileFloats + lane;
    const float* input = ring + pass.newest * kInputTileFloats;
    Quad sums = {zero, zero, zero, zero};
    for (int partition = 0; partition < pass.partitions; ++partition) {
      if (lane == 0) PrefetchTile(filter + ahead);
      AddProduct(filter, input, sums.a);
      AddProduct(filter + kBinFloats, input + 2, sums.b);
      AddProduct(filter + 2 * kBinFloats, input + 4, sums.c);
      AddProduct(filter + 3 * kBinFloats, input + 6, sums.d);
      filter += kTileFloats;
      input += kInputTileFloats;
      if (input == ring_end) input = ring;
    }
    StoreQuad(Join(sums, Broadcast(twiddles)), bins + lane, kBinFloats);
  }
}

HWY_INLINE void JoinNode(const Twiddles& twiddles, int size, float* bins) {
  const Powers powers = Broadcast(twiddles);
  const int quarter = size / 4 * kBinFloats;
  for (int bin = 0; bin < quarter; bin += kBinFloats) {
    for (int at = bin; at < bin + kLanes; at += kWidth) {
      StoreQuad(Join(LoadQuad(bins + at, quarter), powers), bins + at, quarter);
    }
  }
}

// The root's real parts are the half of the result that wrapped around, so only its imaginary
// parts are computed.
void JoinRootOfFour(const Twiddles& twiddles, int size, const float* bins, float* output) {
  const Powers powers = Broadcast(twiddles);
  const int quarter = size / 4;
  for (int frame = 0; frame < quarter; ++frame) {
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      const Quad x = Join(LoadQuad(bins + frame * kBinFloats + lane, quarter * kBinFloats), powers);
      float* const first = output + frame * kLanes + lane;
      hn::Store(x.a.im, kTag, first);
      hn::Store(x.b.im, kTag, first + quarter * kLanes);
      hn::Store(x.c.im, kTag, first + 2 * quarter * kLanes);
      hn::Store(x.d.im, kTag, first + 3 * quarter * kLanes);
    }
  }
}

void JoinRootOfTwo(const Twiddles& twiddles, int size, const float* bins, float* output) {
  const Complex root = Broadcast(twiddles[1]);
  const int half = size / 2;
  for (int frame = 0; frame < half; ++frame) {
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      const Complex left = LoadBin(bins + frame * kBinFloats + lane);
      const Complex right = LoadBin(bins + (half + frame) * kBinFloats + lane);
      float* const first = output + frame * kLanes + lane;
      hn::Store(hn::Add(left.im, right.im), kTag, first);
      hn::Store(ConjugateProduct(Difference(left, right), root).im, kTag, first + half * kLanes);
    }
  }
}

// All of a pass but the last step of its inverse transform.
void SumBelowRoot(const StagePass& stage_pass, float* scratch) {
  // A copy, which the compiler knows that no store can change.
  const StagePass pass = stage_pass;
  const Twiddles* table = TwiddleTable();
  const int tiles = pass.size / kTileBins;
  for (int tile = 0; tile < tiles; ++tile) {
    SumTile(pass, tile, table[tiles + tile], scratch + tile * kTileFloats);
    // A node is joined as soon as its last grandchild is done, while they are all in cache.
    float* const end = scratch + (tile + 1) * kTileFloats;
    for (int node = tiles + tile, size = 4 * kTileBins; node % 4 == 3 && size < pass.size;
         size *= 4) {
      node /= 4;
      JoinNode(table[node], size, end - size * kBinFloats);
    }
  }
}

void Convolve(const StagePass& pass, float* scratch, float* output) {
  SumBelowRoot(pass, scratch);
  const Twiddles* table = TwiddleTable();
  if (IsPowerOfFour(pass.size)) {
    JoinRootOfFour(table[1], pass.size, scratch, output);
  } else {
    JoinRootOfTwo(table[1], pass.size, scratch, output);
  }
}

void ConvolveComplex(const StagePass& pass, float* scratch, float* output) {
  SumBelowRoot(pass, scratch);
  const Powers powers = Broadcast(TwiddleTable()[1]);
  const bool radix_four = IsPowerOfFour(pass.size);
  const int part = pass.size / (radix_four ? 4 : 2) * kBinFloats;
  for (int bin = 0; bin < part; bin += kBinFloats) {
    for (int at = bin; at < bin + kLanes; at += kWidth) {
      if (radix_four) {
        const Quad x = Join(LoadQuad(scratch + at, part), powers);
        StoreBin(x.c, output + at);
        StoreBin(x.d, output + part + at);
      } else {
        const Complex difference = Difference(LoadBin(scratch + at), LoadBin(scratch + part + at));
        StoreBin(ConjugateProduct(difference, powers.second), output + at);
      }
    }
  }
}

void Mix(std::span<const float* const> parts, std::span<const float> gains, float* bus) {
  for (int frame = 0; frame < gains.size(); ++frame) {
    const Vector gain = hn::Set(kTag, gains[frame]);
    for (int at = frame * kLanes; at < (frame + 1) * kLanes; at += kWidth) {
      Vector sum = hn::Zero(kTag);
      for (const float* part : parts) sum = hn::Add(sum, hn::Load(kTag, part + at));
      hn::Store(hn::MulAdd(sum, gain, hn::Load(kTag, bus + at)), kTag, bus + at);
    }
  }
}

TrimResult Trim(const float* from, const float* to, std::span<const float> weights, float* bus) {
  Vector peak = hn::Zero(kTag);
  int finite_samples = 0;
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    const Vector start = hn::Load(kTag, from + lane);
    const Vector step = hn::Sub(hn::Load(kTag, to + lane), start);
    for (int frame = 0; frame < weights.size(); ++frame) {
      float* const at = bus + frame * kLanes + lane;
      const Vector gain = hn::MulAdd(step, hn::Set(kTag, weights[frame]), start);
      const Vector scaled = hn::Mul(hn::Load(kTag, at), gain);
      const auto finite = hn::IsFinite(scaled);
      finite_samples += static_cast<int>(hn::CountTrue(kTag, finite));
      const Vector sample = hn::IfThenElseZero(finite, scaled);
      peak = hn::Max(peak, hn::Abs(sample));
      hn::Store(sample, kTag, at);
    }
  }
  return {hn::GetLane(hn::MaxOfLanes(kTag, peak)),
          static_cast<int>(weights.size()) * kLanes - finite_samples};
}

void RaisePeaks(const float* bus, std::span<float> peaks) {
  for (int frame = 0; frame < peaks.size(); ++frame) {
    Vector peak = hn::Set(kTag, peaks[frame]);
    for (int lane = 0; lane < kLanes; lane += kWidth) {
      peak = hn::Max(peak, hn::Abs(hn::Load(kTag, bus + frame * kLanes + lane)));
    }
    peaks[frame] = hn::GetLane(hn::MaxOfLanes(kTag, peak));
  }
}

void Limit(std::span<const float> gains, float ceiling, float* bus, float* peaks, float* energies) {
  const Vector high = hn::Set(kTag, ceiling);
  const Vector low = hn::Neg(high);
  for (int lane = 0; lane < kLanes; lane += kWidth) {
    Vector peak = hn::Zero(kTag);
    Vector energy = hn::Zero(kTag);
    for (int frame = 0; frame < gains.size(); ++frame) {
      float* const at = bus + frame * kLanes + lane;
      const Vector scaled = hn::Mul(hn::Load(kTag, at), hn::Set(kTag, gains[frame]));
      const Vector sample = hn::Min(hn::Max(scaled, low), high);
      peak = hn::Max(peak, hn::Abs(sample));
      energy = hn::MulAdd(sample, sample, energy);
      hn::Store(sample, kTag, at);
    }
    hn::Store(peak, kTag, peaks + lane);
    hn::Store(energy, kTag, energies + lane);
  }
}

const Kernels* TargetKernels() {
  static constexpr Kernels kKernels = {Transform,  Convolve, ConvolveComplex, Mix, Trim,
                                       RaisePeaks, Limit};
  return &kKernels;
}

}  // namespace
}  // namespace zoned::render::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace zoned::render {

HWY_EXPORT(TargetKernels);

const Kernels& BestKernels() {
  // Builds the table here, so that the audio thread never has to.
  TwiddleTable();
  return *HWY_DYNAMIC_DISPATCH(TargetKernels)();
}

}  // namespace zoned::render
#endif  // HWY_ONCE
