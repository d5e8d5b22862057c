#include "solvers/problem.h"

#include <gtest/gtest.h>

#include <cmath>

#include "solvers/levels.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

TEST(TargetTest, ACurveIsStraightInDecibelsOverOctavesAndLevelBeyondItsEnds) {
  const Target target = {.amplitude = 2, .curve = {{100, 20}, {400, -20}}};
  EXPECT_DOUBLE_EQ(target.AmplitudeAt(0), 20);
  EXPECT_DOUBLE_EQ(target.AmplitudeAt(100), 20);
  EXPECT_DOUBLE_EQ(target.AmplitudeAt(200), 2);
  EXPECT_DOUBLE_EQ(target.AmplitudeAt(9000), 0.2);
}

TEST(ProblemTest, TheDefaultDelayLiesBetweenAQuarterAndAHalfOfTheLength) {
  EXPECT_DOUBLE_EQ((Problem{.taps = 480}.DelaySeconds()), 0.005);
  EXPECT_DOUBLE_EQ((Problem{.taps = 2048}.DelaySeconds()), 0.012);
  EXPECT_DOUBLE_EQ((Problem{.taps = 48000}.DelaySeconds()), 0.25);
  EXPECT_EQ(Problem{.delay_seconds = 0}.DelaySeconds(), 0);
}

TEST(ProblemTest, RecognisesAChangeOfLevelAndNothingElse) {
  Problem from = SmallRing();
  from.targets.push_back(TargetAt("soft", {{-0.6, 0}}, 0.5));
  Problem to = from;
  to.targets[0].amplitude = 0.3;
  EXPECT_EQ(LevelRatio(from, to), std::nullopt);
  to.targets[2].amplitude = 0.15;
  EXPECT_EQ(LevelRatio(from, to), 0.3);
  to.targets[1].control.places[0].position.x += 0.01;
  EXPECT_EQ(LevelRatio(from, to), std::nullopt);
  to.targets.pop_back();
  EXPECT_EQ(LevelRatio(from, to), std::nullopt);
}

TEST(LevelsTest, AmplitudeOneIsTheRmsOfTheTransferToTheLoudestZone) {
  Problem problem = SmallRing();
  problem.targets[1].amplitude = 2;
  const std::vector<double> hertz = {200, 500, 900};
  double energy = 0;
  for (const double frequency : hertz) {
    const dense::Matrix transfer = ControlTransfer(problem, frequency);
    for (int row = 13; row < 26; ++row) energy += dense::Energy(transfer[row]);
  }
  const double rms = std::sqrt(energy / (3 * 13 * 12));
  const Levels relative = Must(MeasureLevels(problem, hertz));
  EXPECT_NEAR(relative.unit / rms, 1, 1e-5);
  EXPECT_DOUBLE_EQ(relative.drive, 2);
  EXPECT_NEAR(20 * std::log10(relative.max_gain / relative.drive), 12, 1e-9);
  problem.absolute_level = true;
  const Levels absolute = Must(MeasureLevels(problem, hertz));
  EXPECT_EQ(absolute.unit, 1);
  EXPECT_NEAR(absolute.drive * rms, 2, 1e-4);
}

}  // namespace
}  // namespace zoned::solvers
