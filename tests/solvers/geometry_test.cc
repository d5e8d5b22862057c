#include "solvers/geometry.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numbers>

namespace zoned::solvers {
namespace {

using std::numbers::pi;

Region LShape() {
  return Region::Polygon(
      std::vector<Vec3>{{0, 0, 1}, {2, 0, 1}, {2, 1, 1}, {1, 1, 1}, {1, 2, 1}, {0, 2, 1}});
}

bool Has(const std::vector<Vec3>& points, Vec3 wanted) {
  return std::ranges::any_of(points, [&](Vec3 point) { return Length(point - wanted) < 1e-9; });
}

// The counts are those of the lattice points in a circle and in a sphere.
TEST(RegionTest, RoundGridsIncludeTheRimWhereverTheyLie) {
  for (const Vec3 center : {Vec3{0, 0, 0}, Vec3{0, 0.5, 0}, Vec3{-0.7, 123.1, 1.2}}) {
    EXPECT_EQ(Region::Circle(center, 0.3).Grid(0.05).size(), 113);
    EXPECT_EQ(Region::Sphere(center, 0.3).Grid(0.1).size(), 123);
    const std::vector<Vec3> grid = Region::Circle(center, 0.2).Grid(0.04);
    EXPECT_EQ(grid.size(), 81);
    EXPECT_TRUE(Has(grid, center));
    EXPECT_TRUE(Has(grid, center + Vec3{0.12, -0.16}));
  }
}

TEST(RegionTest, ACoarseGridIsTheCentreAlone) {
  EXPECT_EQ(Region::Circle({1, 2, 3}, 0.1).Grid(0.5), (std::vector<Vec3>{{1, 2, 3}}));
}

TEST(RegionTest, ARectanglesGridTurnsWithIt) {
  const Region region = Region::Rectangle({1, 1, 0.5}, 0.6, 0.2, pi / 6);
  const std::vector<Vec3> grid = region.Grid(0.1);
  EXPECT_EQ(grid.size(), 7 * 3);
  EXPECT_EQ(region.GridCandidates(0.1), 7 * 3);
  EXPECT_TRUE(Has(grid, {1 + 0.3 * std::cos(pi / 6), 1.15, 0.5}));
}

TEST(RegionTest, AConcavePolygonsGridLeavesOutItsNotch) {
  const std::vector<Vec3> grid = LShape().Grid(0.5);
  EXPECT_EQ(grid.size(), 25 - 4);
  EXPECT_TRUE(Has(grid, {1, 2, 1}));
  EXPECT_FALSE(Has(grid, {1.5, 1.5, 1}));
}

TEST(RegionTest, MeasuresAreasAndVolumes) {
  EXPECT_DOUBLE_EQ(Region::Circle({}, 2).Measure(), 4 * pi);
  EXPECT_DOUBLE_EQ(Region::Sphere({}, 3).Measure(), 36 * pi);
  EXPECT_DOUBLE_EQ(Region::Rectangle({}, 2, 3, 1).Measure(), 6);
  EXPECT_DOUBLE_EQ(LShape().Measure(), 3);
}

TEST(RegionTest, MeasuresDistances) {
  EXPECT_EQ(Region::Circle({1, 0, 0}, 1).DistanceTo({1.5, 0.5, 0}), 0);
  EXPECT_DOUBLE_EQ(Region::Circle({1, 0, 0}, 1).DistanceTo({5, 0, 4}), 5);
  EXPECT_DOUBLE_EQ(Region::Sphere({1, 0, 0}, 1).DistanceTo({4, 0, 4}), 4);
  EXPECT_NEAR(Region::Rectangle({}, 4, 2, pi / 2).DistanceTo({4, 6, 0}), 5, 1e-12);
  EXPECT_EQ(LShape().DistanceTo({0.5, 1, 1}), 0);
  EXPECT_DOUBLE_EQ(LShape().DistanceTo({1.25, 1.5, 1}), 0.25);
}

TEST(RegionTest, ScattersPointsEvenlyInsideAndOffTheGrid) {
  for (const Region& region : {Region::Circle({1, 2, 0}, 1), Region::Sphere({1, 2, 3}, 0.7),
                               Region::Rectangle({1, 2, 0}, 2, 1, 0.4), LShape()}) {
    const std::vector<Vec3> points = region.Scatter(150);
    const std::vector<Vec3> grid = region.Grid(0.25);
    ASSERT_EQ(points.size(), 150);
    for (const Vec3& point : points) {
      EXPECT_LT(region.DistanceTo(point), 1e-12);
      EXPECT_FALSE(Has(grid, point));
    }
    for (const Vec3& node : grid)
      EXPECT_TRUE(std::ranges::any_of(points, [&](Vec3 p) { return Length(p - node) < 0.3; }));
  }
}

}  // namespace
}  // namespace zoned::solvers
