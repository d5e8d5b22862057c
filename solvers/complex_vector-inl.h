// Complex arithmetic on vector registers, for files that Highway compiles once per instruction set.

// Highway's guard, which lets the file in once for each of them.
#if defined(ZONED_SOLVERS_COMPLEX_VECTOR_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef ZONED_SOLVERS_COMPLEX_VECTOR_INL_H_
#undef ZONED_SOLVERS_COMPLEX_VECTOR_INL_H_
#else
#define ZONED_SOLVERS_COMPLEX_VECTOR_INL_H_
#endif

#include "hwy/highway.h"
#include "solvers/spectra.h"

// Ahead of a loop over registers, which must be unrolled for them to stay out of memory.
#define UNROLLED _Pragma("GCC unroll 8")

HWY_BEFORE_NAMESPACE();
namespace zoned::solvers::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kLanes>;
using Real = hn::Vec<Tag>;

struct Complex {
  Real re;
  Real im;
};

// How many of a block's lanes one register holds.
HWY_INLINE int Width() { return static_cast<int>(hn::Lanes(Tag())); }

HWY_INLINE Real All(float value) { return hn::Set(Tag(), value); }
HWY_INLINE Complex ComplexZero() { return {All(0), All(0)}; }

// Loads and stores do not assume alignment, because GCC 12 does not align a result that the caller
// discards. On aligned data they are as fast.
HWY_INLINE Real Read(const RealLanes& from, int lane) {
  return hn::LoadU(Tag(), from.lanes + lane);
}
HWY_INLINE Complex Read(const Lanes& from, int lane) {
  return {Read(from.re, lane), Read(from.im, lane)};
}
HWY_INLINE void Write(Real value, RealLanes& to, int lane) {
  hn::StoreU(value, Tag(), to.lanes + lane);
}
HWY_INLINE void Write(Complex value, Lanes& to, int lane) {
  Write(value.re, to.re, lane);
  Write(value.im, to.im, lane);
}

HWY_INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
HWY_INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
HWY_INLINE Complex operator*(Real a, Complex b) { return {a * b.re, a * b.im}; }
HWY_INLINE Real Norm(Complex a) { return hn::MulAdd(a.re, a.re, a.im * a.im); }

HWY_INLINE Complex TimesJ(Complex a) { return {hn::Neg(a.im), a.re}; }

// sum + a b
HWY_INLINE Complex AddScaled(Complex sum, Real a, Complex b) {
  return {hn::MulAdd(a, b.re, sum.re), hn::MulAdd(a, b.im, sum.im)};
}
HWY_INLINE Complex AddProduct(Complex sum, Complex a, Complex b) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

// sum + conj(a) b
HWY_INLINE Complex AddConjugateProduct(Complex sum, Complex a, Complex b) {
  return {hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
          hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

}  // namespace zoned::solvers::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // ZONED_SOLVERS_COMPLEX_VECTOR_INL_H_
