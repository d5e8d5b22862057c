#include "solvers/geometry.h"

#include <algorithm>
#include <numbers>

namespace zoned::solvers {
namespace {

using std::numbers::pi;

// Keeps a point on the rim inside, whichever way its coordinates were rounded.
constexpr double kRimMetres = 1e-9;

Vec3 Rotate(Vec3 point, double radians) {
  const double cos = std::cos(radians);
  const double sin = std::sin(radians);
  return {cos * point.x - sin * point.y, sin * point.x + cos * point.y, point.z};
}

double DistanceToEdge(Vec3 point, Vec3 from, Vec3 to) {
  const Vec3 edge = to - from;
  const Vec3 offset = point - from;
  const double squared = edge.x * edge.x + edge.y * edge.y;
  const double along = squared > 0 ? (offset.x * edge.x + offset.y * edge.y) / squared : 0;
  return Length(offset - std::clamp(along, 0.0, 1.0) * edge);
}

double StepsToRim(double half_extent, double spacing) {
  return std::floor(half_extent / spacing + kRimMetres);
}

}  // namespace

Vec3 Mean(std::span<const Vec3> points) {
  Vec3 sum;
  for (const Vec3& point : points) sum = sum + point;
  return (1.0 / points.size()) * sum;
}

Region Region::Circle(Vec3 center, double radius) {
  Region region;
  region.center_ = center;
  region.reach_ = radius;
  region.half_extent_ = {radius, radius, 0};
  return region;
}

Region Region::Sphere(Vec3 center, double radius) {
  Region region = Circle(center, radius);
  region.flat_ = false;
  region.half_extent_.z = radius;
  return region;
}

Region Region::Rectangle(Vec3 center, double width, double depth, double rotation_radians) {
  const double x = width / 2;
  const double y = depth / 2;
  Region region = Polygon(std::vector<Vec3>{{-x, -y}, {x, -y}, {x, y}, {-x, y}});
  region.center_ = center;
  region.rotation_radians_ = rotation_radians;
  return region;
}

Region Region::Polygon(std::span<const Vec3> vertices) {
  Region region;
  region.center_ = Mean(vertices);
  for (const Vec3& vertex : vertices) {
    const Vec3 local = {vertex.x - region.center_.x, vertex.y - region.center_.y, 0};
    region.vertices_.push_back(local);
    region.reach_ = std::max(region.reach_, Length(local));
    region.half_extent_.x = std::max(region.half_extent_.x, std::abs(local.x));
    region.half_extent_.y = std::max(region.half_extent_.y, std::abs(local.y));
  }
  return region;
}

double Region::Measure() const {
  if (vertices_.empty()) return pi * reach_ * reach_ * (flat_ ? 1 : 4 * reach_ / 3);
  double twice = 0;
  Vec3 from = vertices_.back();
  for (const Vec3& to : vertices_) {
    twice += from.x * to.y - to.x * from.y;
    from = to;
  }
  return std::abs(twice) / 2;
}

double Region::DistanceTo(Vec3 point) const { return LocalDistanceTo(ToLocal(point)); }

double Region::GridCandidates(double spacing) const {
  return (2 * StepsToRim(half_extent_.x, spacing) + 1) *
         (2 * StepsToRim(half_extent_.y, spacing) + 1) *
         (2 * StepsToRim(half_extent_.z, spacing) + 1);
}

std::vector<Vec3> Region::Grid(double spacing) const {
  const int steps_x = StepsToRim(half_extent_.x, spacing);
  const int steps_y = StepsToRim(half_extent_.y, spacing);
  const int steps_z = StepsToRim(half_extent_.z, spacing);
  std::vector<Vec3> points;
  for (int x = -steps_x; x <= steps_x; ++x) {
    for (int y = -steps_y; y <= steps_y; ++y) {
      for (int z = -steps_z; z <= steps_z; ++z) {
        const Vec3 local = {x * spacing, y * spacing, z * spacing};
        if (LocalDistanceTo(local) <= kRimMetres) points.push_back(FromLocal(local));
      }
    }
  }
  return points;
}

std::vector<Vec3> Region::Scatter(int count) const {
  std::vector<Vec3> points;
  if (flat_ && vertices_.empty()) {
    // A sunflower's seeds: equal areas, a golden angle apart.
    for (int index = 0; index < count; ++index) {
      const double n = index + 0.5;
      points.push_back(center_ +
                       Rotate({reach_ * std::sqrt(n / count)}, pi * (3 - std::sqrt(5.0)) * n));
    }
    return points;
  }
  // An additive recurrence on powers of the real root of g^4 = g + 1, which never repeats or
  // clumps.
  constexpr double kRoot = 1.2207440846057596;
  constexpr int kTriesPerPoint = 100;
  for (int n = 1; n <= count * kTriesPerPoint && std::ssize(points) < count; ++n) {
    const auto coordinate = [n](int power) {
      return 2 * std::fmod(0.5 + n / std::pow(kRoot, power), 1.0) - 1;
    };
    const Vec3 local = {half_extent_.x * coordinate(1), half_extent_.y * coordinate(2),
                        half_extent_.z * coordinate(3)};
    if (LocalDistanceTo(local) == 0) points.push_back(FromLocal(local));
  }
  return points;
}

Vec3 Region::ToLocal(Vec3 point) const { return Rotate(point - center_, -rotation_radians_); }

Vec3 Region::FromLocal(Vec3 point) const { return center_ + Rotate(point, rotation_radians_); }

double Region::LocalDistanceTo(Vec3 point) const {
  if (!flat_) return std::max(Length(point) - reach_, 0.0);
  const Vec3 plan = {point.x, point.y, 0};
  if (vertices_.empty()) return std::hypot(std::max(Length(plan) - reach_, 0.0), point.z);
  bool inside = false;
  double nearest = INFINITY;
  Vec3 from = vertices_.back();
  for (const Vec3& to : vertices_) {
    if ((from.y > plan.y) != (to.y > plan.y) &&
        plan.x < from.x + (plan.y - from.y) / (to.y - from.y) * (to.x - from.x)) {
      inside = !inside;
    }
    nearest = std::min(nearest, DistanceToEdge(plan, from, to));
    from = to;
  }
  return std::hypot(inside ? 0 : nearest, point.z);
}

}  // namespace zoned::solvers
