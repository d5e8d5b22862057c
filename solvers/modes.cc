#include "solvers/modes.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace zoned::solvers {
namespace {

using std::numbers::sqrt2;

// J_n(x) or j_n(x) for n from 0 to at least `order`. The recurrence is stable only downwards, so it
// starts from any small value far above (Miller's algorithm), and the sum of squares sets the
// scale.
void FindBessels(bool spherical, double x, int order, std::vector<double>& values) {
  constexpr int kRunUp = 12;
  constexpr double kHuge = 1e100;
  const double reciprocal = 1 / std::max(x, 1e-30);
  const int top = std::max(order, AmpleOrder(x)) + kRunUp;
  values.assign(top + 2, 0);
  values[top] = 1;
  for (int n = top; n > 0; --n) {
    values[n - 1] = (2 * n + (spherical ? 1 : 0)) * reciprocal * values[n] - values[n + 1];
    if (std::abs(values[n - 1]) < kHuge) continue;
    for (double& value : values) value /= kHuge;
  }
  double sum = values[0] * values[0];
  for (int n = 1; n <= top; ++n) sum += (spherical ? 2 * n + 1 : 2) * values[n] * values[n];
  const double scale = 1 / std::sqrt(sum);
  for (double& value : values) value *= scale;
}

void AddAroundAxis(double size, int m, double azimuth, std::vector<double>& angular) {
  if (m == 0) return angular.push_back(size);
  angular.push_back(sqrt2 * size * std::cos(m * azimuth));
  angular.push_back(sqrt2 * size * std::sin(m * azimuth));
}

void AddHarmonics(Vec3 offset, int order, bool in_plane, std::vector<double>& angular) {
  const double polar = std::atan2(std::hypot(offset.x, offset.y), offset.z);
  const double azimuth = std::atan2(offset.y, offset.x);
  const double cos = std::cos(polar);
  // Associated Legendre functions by m, times sqrt((n - m)! / (n + m)!), which keeps them in range.
  std::vector<double> now(order + 1);
  std::vector<double> before(order + 1);
  now[0] = 1;
  for (int n = 0; n <= order; ++n) {
    if (n > 0) now[n] = std::sqrt(1 - 0.5 / n) * std::sin(polar) * now[n - 1];
    for (int m = 0; m < n; ++m) {
      const double next =
          ((2 * n - 1) * cos * now[m] - std::sqrt((n - 1 - m) * (n - 1.0 + m)) * before[m]) /
          std::sqrt((n - m) * (n + 0.0 + m));
      before[m] = now[m];
      now[m] = next;
    }
    for (int m = in_plane ? n % 2 : 0; m <= n; m += in_plane ? 2 : 1)
      AddAroundAxis(std::sqrt(2 * n + 1) * now[m], m, azimuth, angular);
  }
}

}  // namespace

int ModeCount(ModeFamily family, int order) {
  if (family == ModeFamily::kCylindrical) return 2 * order + 1;
  return family == ModeFamily::kSpherical ? (order + 1) * (order + 1)
                                          : (order + 1) * (order + 2) / 2;
}

// Bessel functions die away past n = x over a width that grows as the cube root of x.
int AmpleOrder(double radians) { return static_cast<int>(radians + 2.5 * std::cbrt(radians)) + 3; }

Modes::Modes(ModeFamily family, std::span<const Vec3> offsets, int highest_order)
    : family_(family), count_(ModeCount(family, highest_order)) {
  angular_.reserve(offsets.size() * count_);
  for (const Vec3& offset : offsets) {
    radii_.push_back(Length(offset));
    if (family == ModeFamily::kCylindrical) {
      for (int n = 0; n <= highest_order; ++n)
        AddAroundAxis(1, n, std::atan2(offset.y, offset.x), angular_);
    } else {
      AddHarmonics(offset, highest_order, family == ModeFamily::kSphericalInPlane, angular_);
    }
  }
}

std::vector<double> Modes::At(double wavenumber, int order) const {
  const size_t count = ModeCount(family_, order);
  std::vector<double> values(radii_.size() * count);
  std::vector<double> bessels;
  for (size_t point = 0; point < radii_.size(); ++point) {
    FindBessels(family_ != ModeFamily::kCylindrical, wavenumber * radii_[point], order, bessels);
    for (int n = 0, mode = 0; n <= order; ++n) {
      for (const int end = ModeCount(family_, n); mode < end; ++mode)
        values[point * count + mode] = bessels[n] * angular_[point * count_ + mode];
    }
  }
  return values;
}

}  // namespace zoned::solvers
