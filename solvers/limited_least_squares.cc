#include "solvers/limited_least_squares.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <functional>

namespace zoned::solvers {
namespace {

// The least multiplier from `least` on at which `ratio`, a falling function, is at most 1; the last
// call of `ratio` is for it. An energy goes about as a power of its multiplier, so the search is by
// false position on logarithms.
void FindMultiplier(double least, double scale, const std::function<double(double)>& ratio) {
  constexpr int kMostTrials = 60;
  constexpr double kCloseEnough = 1e-4;
  constexpr double kStride = 2;
  struct Trial {
    double place;
    double excess;
  };
  if (ratio(least) <= 1) return;
  const auto attempt = [&](double place) {
    return Trial{place, std::log(ratio(least + scale * std::exp(place)))};
  };
  Trial last = attempt(0);
  Trial other = last;
  for (int trial = 0; trial < kMostTrials && std::abs(last.excess) > kCloseEnough; ++trial) {
    const bool bracketed = last.excess * other.excess < 0;
    const Trial next = attempt(
        bracketed ? std::lerp(last.place, other.place, last.excess / (last.excess - other.excess))
                  : last.place + std::copysign(kStride, last.excess));
    // Halving the end that stays keeps it from holding the search back (the Illinois rule).
    other =
        bracketed && next.excess * last.excess > 0 ? Trial{other.place, other.excess / 2} : last;
    last = next;
  }
}

}  // namespace

Eigen::VectorXcd LimitedLeastSquares::Solve() const {
  Eigen::VectorXcd drive;
  const auto leak = [&] { return drive.dot(silent * drive).real(); };
  // Past this, the rounding errors in `silent` would outweigh the loading.
  const double most_weight = 1e12 * loading / (silent.trace().real() + 1e-12 * loading);
  FindMultiplier(silence_weight, 1, [&](double weight) {
    if (weight > std::max(most_weight, silence_weight)) return 1.0;
    FindMultiplier(loading, loading, [&](double penalty) {
      Eigen::MatrixXcd normal = audible + weight * silent;
      normal.diagonal().array() += penalty;
      drive = normal.llt().solve(projection);
      return drive.squaredNorm() / most_drive;
    });
    return leak() / most_silent;
  });
  return drive / std::sqrt(std::max({1.0, leak() / most_silent, drive.squaredNorm() / most_drive}));
}

}  // namespace zoned::solvers
