// Positions, the regions that zones cover, and the points that sample them.

#ifndef ZONED_SOLVERS_GEOMETRY_H_
#define ZONED_SOLVERS_GEOMETRY_H_

#include <cmath>
#include <span>
#include <vector>

namespace zoned::solvers {

// In metres.
struct Vec3 {
  double x = 0;
  double y = 0;
  double z = 0;

  bool operator==(const Vec3&) const = default;
};

inline Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec3 operator*(double factor, Vec3 a) { return {factor * a.x, factor * a.y, factor * a.z}; }
inline double Dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline double Length(Vec3 a) { return std::sqrt(Dot(a, a)); }

Vec3 Mean(std::span<const Vec3> points);

// A horizontal disc or polygon, or a ball.
class Region {
 public:
  static Region Circle(Vec3 center, double radius);
  static Region Sphere(Vec3 center, double radius);
  static Region Rectangle(Vec3 center, double width, double depth, double rotation_radians);
  static Region Polygon(std::span<const Vec3> vertices);

  Vec3 center() const { return center_; }
  bool flat() const { return flat_; }
  // From the centre to the farthest point.
  double reach() const { return reach_; }
  // Area if flat, else volume.
  double Measure() const;
  // 0 inside.
  double DistanceTo(Vec3 point) const;

  // The grid of pitch `spacing` through the centre, rim included. Takes time in proportion to
  // GridCandidates(), which the caller should bound.
  std::vector<Vec3> Grid(double spacing) const;
  double GridCandidates(double spacing) const;
  // Up to `count` points that cover the region evenly and lie on no grid.
  std::vector<Vec3> Scatter(int count) const;

 private:
  Region() = default;

  Vec3 ToLocal(Vec3 point) const;
  Vec3 FromLocal(Vec3 point) const;
  double LocalDistanceTo(Vec3 point) const;

  Vec3 center_;
  double rotation_radians_ = 0;
  bool flat_ = true;
  double reach_ = 0;
  Vec3 half_extent_;
  std::vector<Vec3> vertices_;  // In local coordinates. Empty for a round region.
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_GEOMETRY_H_
