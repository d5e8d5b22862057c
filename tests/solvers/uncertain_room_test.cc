#include "solvers/uncertain_room.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "solvers/modelled_room.h"
#include "solvers/robust_amplitude.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

constexpr double kHertz = 1000;
constexpr double kWavenumber = 2 * std::numbers::pi * kHertz / kUsualSpeedOfSound;
constexpr double kMetres = 2;

// Each draw's transfer function to one point, over the known one.
dense::Vector Ratios(const Uncertainty& uncertainty) {
  const Problem problem = {.room = FreeField3d({{kMetres, 0}}, kUsualSpeedOfSound),
                           .targets = {TargetAt("one", {{}}, 1)}};
  const Problem ensemble = Ensemble(problem, UncertainRoom(problem, uncertainty),
                                    uncertainty.position_metres, Draws::kPerPoint);
  EXPECT_DOUBLE_EQ(TotalWeight(ensemble), 1);
  const dense::Complex known = ControlTransfer(problem, kHertz)[0][0];
  dense::Vector ratios;
  for (const dense::Vector& row : ControlTransfer(ensemble, kHertz))
    ratios.push_back(row[0] / known);
  return ratios;
}

dense::Complex MeanOf(const dense::Vector& values) {
  dense::Complex sum = 0;
  for (const dense::Complex value : values) sum += value;
  return sum / static_cast<double>(values.size());
}

TEST(UncertainRoomTest, IsTheKnownRoomWithoutUncertainty) {
  for (const dense::Complex ratio : Ratios({})) EXPECT_LT(std::abs(ratio - 1.0), 1e-5);
}

TEST(UncertainRoomTest, AveragesAFieldOverADisc) {
  for (const double radius : {0.05, 0.12, 0.3}) {
    const double x = kWavenumber * radius;
    EXPECT_LT(std::abs(MeanOf(Ratios({.position_metres = radius})) - 2 * j1(x) / x), 0.04);
  }
}

// The speed of sound rises by 0.6 m/s for each degree.
TEST(UncertainRoomTest, SpreadsPhasesEvenlyWithTemperature) {
  const double x = kWavenumber * kMetres * 0.585 * 20 / kUsualSpeedOfSound;
  EXPECT_LT(std::abs(MeanOf(Ratios({.temperature_range_celsius = 40})) - std::sin(x) / x), 0.04);
}

TEST(UncertainRoomTest, SpreadsGainsAsStated) {
  const dense::Vector ratios = Ratios({.gain_spread_db = 2});
  double variance = 0;
  for (const dense::Complex ratio : ratios)
    variance += std::pow(20 * std::log10(std::abs(ratio)), 2) / ratios.size();
  EXPECT_NEAR(std::sqrt(variance), 2, 0.3);
}

TEST(RobustAmplitudeTest, FollowsAMovingZoneFromItsPlayingFilters) {
  const Uncertainty uncertainty = {.position_metres = 0.03};
  Problem problem = SmallRing();
  const Solution first = Must(DesignRobustTaps(problem, uncertainty, {}, {}, nullptr));
  for (Place& place : problem.targets[0].control.places) place.position.x += 0.02;
  const Solution second =
      Must(DesignRobustTaps(problem, uncertainty, {}, {}, first.continuation.get()));
  EXPECT_FALSE(first.unfinished);
  EXPECT_TRUE(second.unfinished);
  EXPECT_LT(second.summary.iterations, first.summary.iterations / 2);
}

}  // namespace
}  // namespace zoned::solvers
