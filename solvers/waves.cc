#include "solvers/waves.h"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solvers/waves.cc"
#include "hwy/foreach_target.h"  // Before any header that is compiled per instruction set.
//
#include "solvers/complex_vector-inl.h"

HWY_BEFORE_NAMESPACE();
namespace zoned::solvers::HWY_NAMESPACE {
namespace {

constexpr float kPi = std::numbers::pi_v<float>;

// Least-squares fits, highest power first, each good to about 1e-6.
// sin(2 pi a) / a and cos(2 pi a) in a^2, for |a| <= 1/2:
constexpr float kSine[] = {-12.4712435F, 41.3428824F,  -76.6144725F,
                           81.5999433F,  -41.3415892F, 6.28318492F};
constexpr float kCosine[] = {6.52865817F, -25.9675993F, 60.167631F, -85.4501395F,
                             64.9391175F, -19.7392045F, 1.0F};
// P and Q in u = 2 / x, for x >= 2, where H0^(2)(x) = sqrt(u / pi) (P + jQ) exp(-j (x - pi/4)):
constexpr float kHankelP[] = {0.00140167897F, -0.00559701728F, 0.00787022642F, 0.000184783773F,
                              -0.017649535F,  5.8347303e-06F,  0.999999932F};
constexpr float kHankelQ[] = {-0.000169540637F, -0.000805028276F, 0.00566710066F, -0.0109743029F,
                              0.000275001631F,  0.0624842309F,    1.4973092e-07F};

template <int Count>
HWY_INLINE Real Polynomial(const float (&coefficients)[Count], Real x) {
  Real sum = All(coefficients[0]);
  UNROLLED for (int i = 1; i < Count; ++i) sum = hn::MulAdd(sum, x, All(coefficients[i]));
  return sum;
}

// exp(-j 2 pi turns)
HWY_INLINE Complex Lag(Real turns) {
  const Real a = hn::Round(turns) - turns;
  return {Polynomial(kCosine, a * a), a * Polynomial(kSine, a * a)};
}

}  // namespace

void SumDelays(std::span<const Path> paths, const RealLanes& hertz, std::span<Lanes> sums) {
  const size_t share = paths.size() / sums.size();
  for (size_t i = 0; i < sums.size(); ++i) {
    for (int lane = 0; lane < kLanes; lane += Width()) {
      Complex sum = ComplexZero();
      for (const Path& path : paths.subspan(i * share, share)) {
        sum = AddScaled(sum, All(path.gain), Lag(Read(hertz, lane) * All(path.seconds)));
      }
      Write(sum, sums[i], lane);
    }
  }
}

void CylindricalWaves(std::span<const Path> paths, const RealLanes& hertz, std::span<Lanes> sums) {
  const size_t share = paths.size() / sums.size();
  const float lowest_hz = *std::min_element(hertz.lanes, hertz.lanes + kLanes);
  for (size_t i = 0; i < paths.size(); ++i) {
    const Path path = paths[i];
    Lanes wave;
    for (int lane = 0; lane < kLanes; lane += Width()) {
      const Real turns = Read(hertz, lane) * All(path.seconds);
      const Real u = hn::Min(All(1 / kPi) / turns, All(1));
      const Complex slow = {Polynomial(kHankelP, u), Polynomial(kHankelQ, u)};
      // The eighth of a turn is -j exp(j pi/4).
      const Complex far = AddProduct(ComplexZero(), slow, Lag(turns + All(0.125F)));
      Write((All(path.gain / 4) * hn::Sqrt(u * All(1 / kPi))) * far, wave, lane);
    }
    for (int lane = 0; kPi * lowest_hz * path.seconds < 1 && lane < kLanes; ++lane) {
      const float x = 2 * kPi * hertz[lane] * path.seconds;
      if (x < 2) wave.Set(lane, -path.gain / 4 * std::complex(y0f(x), j0f(x)));
    }
    sums[i / share] = i % share == 0 ? wave : sums[i / share] + wave;
  }
}

}  // namespace zoned::solvers::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace zoned::solvers {

HWY_EXPORT(SumDelays);
HWY_EXPORT(CylindricalWaves);

void SumDelays(std::span<const Path> paths, const RealLanes& hertz, std::span<Lanes> sums) {
  HWY_DYNAMIC_DISPATCH(SumDelays)(paths, hertz, sums);
}

void CylindricalWaves(std::span<const Path> paths, const RealLanes& hertz, std::span<Lanes> sums) {
  HWY_DYNAMIC_DISPATCH(CylindricalWaves)(paths, hertz, sums);
}

}  // namespace zoned::solvers
#endif  // HWY_ONCE
