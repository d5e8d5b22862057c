#include "solvers/lane_algebra.h"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solvers/lane_algebra.cc"
#include "hwy/foreach_target.h"  // Before any header that is compiled per instruction set.
//
#include "solvers/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace zoned::solvers::HWY_NAMESPACE {
namespace {

// How many rows are worked on at once: as many as the registers hold sums for.
constexpr int kRows = HWY_MAX_BYTES >= 64 ? 4 : 2;

// `index` may lie past the end.
HWY_INLINE void Prefetch(const Lanes* values, size_t index) {
  const char* address = reinterpret_cast<const char*>(values + index);
  __builtin_prefetch(address, 0, 2);
  __builtin_prefetch(address + sizeof(RealLanes), 0, 2);
}

// products[r] = the sum over columns of rows[r] x.
template <int Count>
HWY_INLINE void MultiplyRows(const Lanes* rows, std::span<const Lanes> x, int lane,
                             Complex* products) {
  UNROLLED for (int r = 0; r < Count; ++r) products[r] = ComplexZero();
  for (size_t column = 0; column < x.size(); ++column) {
    const Complex value = Read(x[column], lane);
    UNROLLED for (int r = 0; r < Count; ++r) {
      products[r] = AddProduct(products[r], Read(rows[r * x.size() + column], lane), value);
    }
  }
}

// x += the sum over r of conj(rows[r]) values[r]. These rows are often in the cache already, which
// leaves the memory free to fetch the next ones.
template <int Count>
HWY_INLINE void AddAdjointRows(const Lanes* rows, const Complex* values, int lane,
                               std::span<Lanes> x) {
  for (size_t column = 0; column < x.size(); ++column) {
    Complex sum = Read(x[column], lane);
    UNROLLED for (int r = 0; r < Count; ++r) {
      sum = AddConjugateProduct(sum, Read(rows[r * x.size() + column], lane), values[r]);
      if (lane == 0) Prefetch(rows, Count * (x.size() + column) + r);
    }
    Write(sum, x[column], lane);
  }
}

// Each of these works on rows from `row` on, `Count` at a time, and returns the first one left.

template <int Count>
size_t MultiplyFrom(size_t row, std::span<const Lanes> matrix, std::span<const Lanes> x,
                    std::span<Lanes> y) {
  for (; row + Count <= y.size(); row += Count) {
    for (int lane = 0; lane < kLanes; lane += Width()) {
      Complex products[Count];
      MultiplyRows<Count>(&matrix[row * x.size()], x, lane, products);
      UNROLLED for (int r = 0; r < Count; ++r) Write(products[r], y[row + r], lane);
    }
  }
  return row;
}

template <int Count>
size_t AddAdjointFrom(size_t row, std::span<const Lanes> matrix, std::span<const Lanes> y,
                      std::span<Lanes> x) {
  for (; row + Count <= y.size(); row += Count) {
    for (int lane = 0; lane < kLanes; lane += Width()) {
      Complex values[Count];
      UNROLLED for (int r = 0; r < Count; ++r) values[r] = Read(y[row + r], lane);
      AddAdjointRows<Count>(&matrix[row * x.size()], values, lane, x);
    }
  }
  return row;
}

template <int Count>
size_t AddGramFrom(size_t row, std::span<const Lanes> matrix, int columns, std::span<Lanes> gram) {
  for (; (row + Count) * columns <= matrix.size(); row += Count) {
    const Lanes* rows = &matrix[row * columns];
    for (int lane = 0; lane < kLanes; lane += Width()) {
      Lanes* entry = gram.data();
      for (int i = 0; i < columns; ++i) {
        Complex left[Count];
        UNROLLED for (int r = 0; r < Count; ++r) left[r] = Read(rows[r * columns + i], lane);
        for (int j = 0; j <= i; ++j, ++entry) {
          Complex sum = Read(*entry, lane);
          UNROLLED for (int r = 0; r < Count; ++r) {
            sum = AddConjugateProduct(sum, left[r], Read(rows[r * columns + j], lane));
          }
          Write(sum, *entry, lane);
        }
      }
    }
  }
  return row;
}

template <int Count>
size_t AddAmplitudeGradientFrom(size_t row, std::span<const Lanes> matrix, std::span<const Lanes> x,
                                std::span<const float> factors, const RealLanes& level,
                                const RealLanes& weight, std::span<Lanes> gradient,
                                RealLanes& cost) {
  for (; row + Count <= factors.size(); row += Count) {
    for (int lane = 0; lane < kLanes; lane += Width()) {
      Complex values[Count];
      MultiplyRows<Count>(&matrix[row * x.size()], x, lane, values);
      Real sum = Read(cost, lane);
      UNROLLED for (int r = 0; r < Count; ++r) {
        const Real size = hn::Sqrt(Norm(values[r]) + All(kTiny));
        const Real error = hn::NegMulAdd(All(factors[row + r]), Read(level, lane), size);
        const Real weighted = Read(weight, lane) * error;
        sum = hn::MulAdd(weighted, error, sum);
        values[r] = (weighted / size) * values[r];
      }
      Write(sum, cost, lane);
      AddAdjointRows<Count>(&matrix[row * x.size()], values, lane, gradient);
    }
  }
  return row;
}

// The sum of conj(a) b, in two chains so that the adds overlap.
HWY_INLINE Complex ConjugateDot(const Lanes* a, const Lanes* b, int count, int lane) {
  Complex even = ComplexZero();
  Complex odd = ComplexZero();
  int k = 0;
  for (; k + 1 < count; k += 2) {
    even = AddConjugateProduct(even, Read(a[k], lane), Read(b[k], lane));
    odd = AddConjugateProduct(odd, Read(a[k + 1], lane), Read(b[k + 1], lane));
  }
  if (k < count) even = AddConjugateProduct(even, Read(a[k], lane), Read(b[k], lane));
  return even + odd;
}

}  // namespace

void Multiply(std::span<const Lanes> matrix, std::span<const Lanes> x, std::span<Lanes> y) {
  MultiplyFrom<1>(MultiplyFrom<kRows>(0, matrix, x, y), matrix, x, y);
}

void MultiplyAdjoint(std::span<const Lanes> matrix, std::span<const Lanes> y, std::span<Lanes> x) {
  for (Lanes& value : x) value = {};
  AddAdjointFrom<1>(AddAdjointFrom<kRows>(0, matrix, y, x), matrix, y, x);
}

void AddGram(std::span<const Lanes> matrix, int columns, std::span<Lanes> gram) {
  AddGramFrom<1>(AddGramFrom<kRows>(0, matrix, columns, gram), matrix, columns, gram);
}

void AddAmplitudeGradient(std::span<const Lanes> matrix, std::span<const Lanes> x,
                          std::span<const float> factors, const RealLanes& level,
                          const RealLanes& weight, std::span<Lanes> gradient, RealLanes& cost) {
  const size_t row =
      AddAmplitudeGradientFrom<kRows>(0, matrix, x, factors, level, weight, gradient, cost);
  AddAmplitudeGradientFrom<1>(row, matrix, x, factors, level, weight, gradient, cost);
}

void MultiplyHermitian(std::span<const Lanes> triangle, std::span<const Lanes> x,
                       std::span<Lanes> y) {
  for (int lane = 0; lane < kLanes; lane += Width()) {
    const Lanes* entry = triangle.data();
    for (size_t i = 0; i < x.size(); ++i, ++entry) {
      const Complex value = Read(x[i], lane);
      // Real and imaginary parts of the entries have a chain each.
      Complex by_re = ComplexZero();
      Complex by_im = ComplexZero();
      for (size_t j = 0; j < i; ++j, ++entry) {
        const Complex a = Read(*entry, lane);
        const Complex other = Read(x[j], lane);
        by_re = AddScaled(by_re, a.re, other);
        by_im = AddScaled(by_im, a.im, other);
        Write(AddConjugateProduct(Read(y[j], lane), a, value), y[j], lane);
      }
      Write(AddScaled(by_re + TimesJ(by_im), Read(entry->re, lane), value), y[i], lane);
    }
  }
}

void AddDriveGradient(std::span<const Lanes> x, const RealLanes& loading, float bound,
                      float excess_weight, std::span<Lanes> gradient, RealLanes& cost) {
  for (int lane = 0; lane < kLanes; lane += Width()) {
    const Real load = Read(loading, lane);
    Real sum = All(0);
    for (size_t i = 0; i < x.size(); ++i) {
      const Complex value = Read(x[i], lane);
      const Real size = hn::Sqrt(Norm(value) + All(kTiny));
      const Real excess = hn::Max(size - All(bound), All(0));
      const Real weighted = All(excess_weight) * excess;
      sum = hn::MulAdd(weighted, excess, hn::MulAdd(load, Norm(value), sum));
      Write(AddScaled(Read(gradient[i], lane), load + weighted / size, value), gradient[i], lane);
    }
    Write(sum, cost, lane);
  }
}

float AddTapGradient(std::span<const float> taps, std::span<const float> weights,
                     std::span<float> gradient) {
  Real sums = All(0);
  size_t n = 0;
  for (; n + Width() <= taps.size(); n += Width()) {
    const Real tap = hn::LoadU(Tag(), &taps[n]);
    const Real weighted = hn::LoadU(Tag(), &weights[n]) * tap;
    sums = hn::MulAdd(weighted, tap, sums);
    hn::StoreU(hn::MulAdd(All(2), weighted, hn::LoadU(Tag(), &gradient[n])), Tag(), &gradient[n]);
  }
  float sum = hn::GetLane(hn::SumOfLanes(Tag(), sums));
  for (; n < taps.size(); ++n) {
    sum += weights[n] * taps[n] * taps[n];
    gradient[n] += 2 * weights[n] * taps[n];
  }
  return sum;
}

// The factor's diagonal holds reciprocals.
void Factor(std::span<Lanes> triangle, int order, const RealLanes& loading) {
  for (int lane = 0; lane < kLanes; lane += Width()) {
    const Real load = Read(loading, lane);
    // Column by column, so that the entries of one column do not wait for each other.
    for (int j = 0; j < order; ++j) {
      Lanes* pivot_row = &triangle[TriangleIndex(j, 0)];
      const Real rest =
          Read(pivot_row[j].re, lane) - ConjugateDot(pivot_row, pivot_row, j, lane).re;
      const Real reciprocal = All(1) / hn::Sqrt(hn::Max(rest, All(0)) + load);
      Write(Complex{reciprocal, All(0)}, pivot_row[j], lane);
      for (int i = j + 1; i < order; ++i) {
        Lanes* row = &triangle[TriangleIndex(i, 0)];
        Write(reciprocal * (Read(row[j], lane) - ConjugateDot(pivot_row, row, j, lane)), row[j],
              lane);
      }
    }
  }
}

void Solve(std::span<const Lanes> factor, std::span<Lanes> x) {
  const int order = static_cast<int>(x.size());
  for (int lane = 0; lane < kLanes; lane += Width()) {
    for (int i = 0; i < order; ++i) {
      const Lanes* row = &factor[TriangleIndex(i, 0)];
      Complex by_re = ComplexZero();
      Complex by_im = ComplexZero();
      for (int j = 0; j < i; ++j) {
        const Complex other = Read(x[j], lane);
        by_re = AddScaled(by_re, Read(row[j].re, lane), other);
        by_im = AddScaled(by_im, Read(row[j].im, lane), other);
      }
      Write(Read(row[i].re, lane) * (Read(x[i], lane) - by_re - TimesJ(by_im)), x[i], lane);
    }
    for (int i = order - 1; i >= 0; --i) {
      const Lanes* row = &factor[TriangleIndex(i, 0)];
      const Complex value = Read(row[i].re, lane) * Read(x[i], lane);
      Write(value, x[i], lane);
      const Complex negative = All(-1) * value;
      for (int j = 0; j < i; ++j) {
        Write(AddConjugateProduct(Read(x[j], lane), Read(row[j], lane), negative), x[j], lane);
      }
    }
  }
}

void SetAmplitudes(std::span<const RealLanes> wanted, std::span<Lanes> values) {
  for (size_t i = 0; i < values.size(); ++i) {
    for (int lane = 0; lane < kLanes; lane += Width()) {
      const Complex value = Read(values[i], lane);
      Write((Read(wanted[i], lane) / hn::Sqrt(Norm(value) + All(kTiny))) * value, values[i], lane);
    }
  }
}

void AddScaledVector(const RealLanes& factor, std::span<const Lanes> x, std::span<Lanes> y) {
  for (size_t i = 0; i < x.size(); ++i) {
    for (int lane = 0; lane < kLanes; lane += Width()) {
      Write(AddScaled(Read(y[i], lane), Read(factor, lane), Read(x[i], lane)), y[i], lane);
    }
  }
}

void Dot(std::span<const Lanes> x, std::span<const Lanes> y, RealLanes& result) {
  for (int lane = 0; lane < kLanes; lane += Width()) {
    Write(ConjugateDot(x.data(), y.data(), static_cast<int>(x.size()), lane).re, result, lane);
  }
}

}  // namespace zoned::solvers::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace zoned::solvers {

HWY_EXPORT(Multiply);
HWY_EXPORT(MultiplyAdjoint);
HWY_EXPORT(AddGram);
HWY_EXPORT(MultiplyHermitian);
HWY_EXPORT(AddAmplitudeGradient);
HWY_EXPORT(AddDriveGradient);
HWY_EXPORT(AddTapGradient);
HWY_EXPORT(Factor);
HWY_EXPORT(Solve);
HWY_EXPORT(SetAmplitudes);
HWY_EXPORT(AddScaledVector);
HWY_EXPORT(Dot);

void Multiply(std::span<const Lanes> matrix, std::span<const Lanes> x, std::span<Lanes> y) {
  HWY_DYNAMIC_DISPATCH(Multiply)(matrix, x, y);
}

void MultiplyAdjoint(std::span<const Lanes> matrix, std::span<const Lanes> y, std::span<Lanes> x) {
  HWY_DYNAMIC_DISPATCH(MultiplyAdjoint)(matrix, y, x);
}

void AddGram(std::span<const Lanes> matrix, int columns, std::span<Lanes> gram) {
  HWY_DYNAMIC_DISPATCH(AddGram)(matrix, columns, gram);
}

RealLanes MultiplyHermitian(std::span<const Lanes> triangle, std::span<const Lanes> x,
                            std::span<Lanes> y) {
  HWY_DYNAMIC_DISPATCH(MultiplyHermitian)(triangle, x, y);
  return Dot(x, y);
}

RealLanes AddAmplitudeGradient(std::span<const Lanes> matrix, std::span<const Lanes> x,
                               std::span<const float> factors, const RealLanes& level,
                               const RealLanes& weight, std::span<Lanes> gradient) {
  RealLanes cost;
  HWY_DYNAMIC_DISPATCH(AddAmplitudeGradient)(matrix, x, factors, level, weight, gradient, cost);
  return cost;
}

RealLanes AddDriveGradient(std::span<const Lanes> x, const RealLanes& loading, float bound,
                           float excess_weight, std::span<Lanes> gradient) {
  RealLanes cost;
  HWY_DYNAMIC_DISPATCH(AddDriveGradient)(x, loading, bound, excess_weight, gradient, cost);
  return cost;
}

float AddTapGradient(std::span<const float> taps, std::span<const float> weights,
                     std::span<float> gradient) {
  return HWY_DYNAMIC_DISPATCH(AddTapGradient)(taps, weights, gradient);
}

void Factor(std::span<Lanes> triangle, int order, const RealLanes& loading) {
  HWY_DYNAMIC_DISPATCH(Factor)(triangle, order, loading);
}

void Solve(std::span<const Lanes> factor, std::span<Lanes> x) {
  HWY_DYNAMIC_DISPATCH(Solve)(factor, x);
}

void SetAmplitudes(std::span<const RealLanes> wanted, std::span<Lanes> values) {
  HWY_DYNAMIC_DISPATCH(SetAmplitudes)(wanted, values);
}

void AddScaled(const RealLanes& factor, std::span<const Lanes> x, std::span<Lanes> y) {
  HWY_DYNAMIC_DISPATCH(AddScaledVector)(factor, x, y);
}

RealLanes Dot(std::span<const Lanes> x, std::span<const Lanes> y) {
  RealLanes result;
  HWY_DYNAMIC_DISPATCH(Dot)(x, y, result);
  return result;
}

RealLanes LargestEigenvalue(std::span<const Lanes> triangle, int order, int steps) {
  // A chirp has a share of every mode of a regular array, where a constant would miss most.
  dsp::AlignedVector<Lanes> x(order);
  dsp::AlignedVector<Lanes> y(order);
  for (int i = 0; i < order; ++i) {
    const auto start = std::polar<float>(1 / std::sqrt(order), std::numbers::sqrt2 * i * (i + 1));
    x[i] = {RealLanes::All(start.real()), RealLanes::All(start.imag())};
  }
  RealLanes length;
  for (int step = 0; step < steps; ++step) {
    MultiplyHermitian(triangle, x, y);
    length = Energy(y);
    RealLanes reciprocal;
    for (int lane = 0; lane < kLanes; ++lane) {
      length[lane] = std::sqrt(length[lane]);
      reciprocal[lane] = 1 / (length[lane] + kTiny);
    }
    for (int i = 0; i < order; ++i) x[i] = reciprocal * y[i];
  }
  return length;
}

}  // namespace zoned::solvers
#endif  // HWY_ONCE
