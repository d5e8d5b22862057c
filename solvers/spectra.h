// Arrays over frequency, laid out so that frequency is the vector lane.
//
// Every design repeats the same small matrix algebra at each frequency. With sixteen frequencies
// side by side, all of it vectorises, factorisations included, whatever the matrices' sizes.

#ifndef ZONED_SOLVERS_SPECTRA_H_
#define ZONED_SOLVERS_SPECTRA_H_

#include <algorithm>
#include <complex>
#include <cstddef>
#include <span>

#include "dsp/aligned_vector.h"

namespace zoned::solvers {

inline constexpr int kLanes = 16;
// Keeps a divisor off zero.
inline constexpr float kTiny = 1e-30F;

// One real number at each of a block's frequencies.
struct alignas(dsp::kAlignmentBytes) RealLanes {
  static RealLanes All(float value) {
    RealLanes result;
    for (float& lane : result.lanes) lane = value;
    return result;
  }

  float Get(int lane) const { return lanes[lane]; }
  void Set(int lane, float value) { lanes[lane] = value; }
  float& operator[](int lane) { return lanes[lane]; }
  float operator[](int lane) const { return lanes[lane]; }

  float lanes[kLanes] = {};
};

// One complex number at each of a block's frequencies.
struct Lanes {
  std::complex<float> Get(int lane) const { return {re[lane], im[lane]}; }
  void Set(int lane, std::complex<float> value) {
    re[lane] = value.real();
    im[lane] = value.imag();
  }
  // The squared magnitude.
  float Norm(int lane) const { return re[lane] * re[lane] + im[lane] * im[lane]; }

  RealLanes re;
  RealLanes im;
};

inline RealLanes operator+(const RealLanes& a, const RealLanes& b) {
  RealLanes result;
  for (int lane = 0; lane < kLanes; ++lane) result[lane] = a[lane] + b[lane];
  return result;
}

inline RealLanes operator*(const RealLanes& a, const RealLanes& b) {
  RealLanes result;
  for (int lane = 0; lane < kLanes; ++lane) result[lane] = a[lane] * b[lane];
  return result;
}

inline Lanes operator*(const RealLanes& factor, const Lanes& value) {
  Lanes result;
  for (int lane = 0; lane < kLanes; ++lane) {
    result.re[lane] = factor[lane] * value.re[lane];
    result.im[lane] = factor[lane] * value.im[lane];
  }
  return result;
}

inline Lanes operator*(const Lanes& a, const Lanes& b) {
  Lanes result;
  for (int lane = 0; lane < kLanes; ++lane) {
    result.re[lane] = a.re[lane] * b.re[lane] - a.im[lane] * b.im[lane];
    result.im[lane] = a.re[lane] * b.im[lane] + a.im[lane] * b.re[lane];
  }
  return result;
}

inline Lanes operator+(const Lanes& a, const Lanes& b) {
  Lanes result;
  for (int lane = 0; lane < kLanes; ++lane) {
    result.re[lane] = a.re[lane] + b.re[lane];
    result.im[lane] = a.im[lane] + b.im[lane];
  }
  return result;
}

inline Lanes operator-(const Lanes& a, const Lanes& b) { return a + RealLanes::All(-1) * b; }

// Of the first `count` lanes.
inline double Sum(const RealLanes& values, int count = kLanes) {
  double sum = 0;
  for (int lane = 0; lane < count; ++lane) sum += values[lane];
  return sum;
}

inline int BlockCount(size_t bins) { return static_cast<int>((bins + kLanes - 1) / kLanes); }

// `rows` values at each of `bins` frequencies, starting as zeros. A matrix is stored row by row.
// The lanes past the last bin hold finite numbers of no meaning.
template <typename T>
class Blocked {
 public:
  Blocked() = default;
  Blocked(int rows, size_t bins)
      : rows_(rows),
        bins_(static_cast<int>(bins)),
        values_(static_cast<size_t>(rows) * BlockCount(bins)) {}

  int rows() const { return rows_; }
  int bins() const { return bins_; }
  int blocks() const { return BlockCount(bins_); }
  // How many of a block's lanes are bins.
  int lanes_in(int block) const { return std::min(bins_ - block * kLanes, kLanes); }

  std::span<T> block(int index) { return std::span(values_).subspan(Offset(index), rows_); }
  std::span<const T> block(int index) const {
    return std::span(values_).subspan(Offset(index), rows_);
  }

  auto Get(int row, int bin) const { return block(bin / kLanes)[row].Get(bin % kLanes); }
  void Set(int row, int bin, decltype(T().Get(0)) value) {
    block(bin / kLanes)[row].Set(bin % kLanes, value);
  }

 private:
  size_t Offset(int block) const { return static_cast<size_t>(block) * rows_; }

  int rows_ = 0;
  int bins_ = 0;
  dsp::AlignedVector<T> values_;
};

using Spectra = Blocked<Lanes>;
using RealSpectra = Blocked<RealLanes>;

// One row of values. The last one fills the lanes past the end.
inline RealSpectra RealSpectraOf(std::span<const double> values) {
  RealSpectra result(1, values.size());
  for (int bin = 0; bin < result.blocks() * kLanes; ++bin) {
    result.Set(0, bin, values[std::min<size_t>(bin, values.size() - 1)]);
  }
  return result;
}

// Copies between a row and a list with a value per bin. Whole blocks have loops of their own, which
// the compiler can vectorise.
inline void SetRow(std::span<const std::complex<float>> values, int row, Spectra& spectra) {
  const int whole = spectra.bins() / kLanes;
  for (int block = 0; block < whole; ++block) {
    const auto* __restrict from = reinterpret_cast<const float*>(&values[block * kLanes]);
    Lanes to;
    for (int lane = 0; lane < kLanes; ++lane) to.Set(lane, {from[2 * lane], from[2 * lane + 1]});
    spectra.block(block)[row] = to;
  }
  for (int bin = whole * kLanes; bin < spectra.bins(); ++bin) spectra.Set(row, bin, values[bin]);
}

inline void GetRow(const Spectra& spectra, int row, float gain,
                   std::span<std::complex<float>> values) {
  const int whole = spectra.bins() / kLanes;
  for (int block = 0; block < whole; ++block) {
    const Lanes from = spectra.block(block)[row];
    auto* to = reinterpret_cast<float*>(&values[block * kLanes]);
    for (int lane = 0; lane < kLanes; ++lane) {
      to[2 * lane] = gain * from.re[lane];
      to[2 * lane + 1] = gain * from.im[lane];
    }
  }
  for (int bin = whole * kLanes; bin < spectra.bins(); ++bin)
    values[bin] = gain * spectra.Get(row, bin);
}

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SPECTRA_H_
