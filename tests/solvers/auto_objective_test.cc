// The parts of the method auto: its cost, its minimiser and its glide.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>
#include <stop_token>

#include "solvers/auto_design.h"
#include "solvers/glide.h"
#include "solvers/tap_objective.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

dsp::Signal Noise(int channels, int frames, float size, unsigned seed) {
  std::mt19937 random(seed);
  dsp::Signal signal(channels, frames);
  for (float& sample : signal.samples())
    sample = std::uniform_real_distribution(-size, size)(random);
  return signal;
}

dsp::Signal Plus(dsp::Signal x, float factor, const dsp::Signal& y) {
  for (size_t i = 0; i < x.samples().size(); ++i) x.samples()[i] += factor * y.samples()[i];
  return x;
}

double Dot(const dsp::Signal& x, const dsp::Signal& y) {
  double sum = 0;
  for (size_t i = 0; i < x.samples().size(); ++i) sum += x.samples()[i] * y.samples()[i];
  return sum;
}

TEST(TapObjective, GradientMatchesFiniteDifferences) {
  Problem problem = SmallRing();
  problem.max_gain_db = -10;  // Low enough to bind.
  const Levels levels = Must(MeasureLevels(problem, ScoringFrequencies(problem.band)));
  const TapGrid grid = TapGrid::For(problem);
  TapObjective objective(problem, levels, grid, {});
  objective.SetPenalties({.silence_weight = 3, .compactness = 10, .regularization = 0.01});
  const dsp::Signal taps = Noise(problem.room->loudspeaker_count(), grid.taps, 0.05, 1);
  dsp::Signal gradient = taps;
  dsp::Signal unused = taps;
  objective.Evaluate(taps, gradient);
  for (unsigned seed = 2; seed < 6; ++seed) {
    const dsp::Signal direction = Noise(taps.channels(), taps.frames(), 0.001, seed);
    const double change = objective.Evaluate(Plus(taps, 1, direction), unused) -
                          objective.Evaluate(Plus(taps, -1, direction), unused);
    const double typical =
        std::sqrt(Dot(gradient, gradient) * Dot(direction, direction) / taps.samples().size());
    EXPECT_NEAR(change / 2, Dot(gradient, direction), 0.01 * typical);
  }
}

class Rosenbrock final : public Objective {
 public:
  double Evaluate(const dsp::Signal& at, dsp::Signal& gradient) override {
    const double x = at.samples()[0];
    const double valley = at.samples()[1] - x * x;
    gradient.samples()[0] = 2 * (x - 1) - 400 * x * valley;
    gradient.samples()[1] = 200 * valley;
    return (x - 1) * (x - 1) + 100 * valley * valley;
  }
  void Precondition(const dsp::Signal& gradient, dsp::Signal& result) override {
    result = Plus(dsp::Signal(1, 2), 0.001, gradient);
  }
};

TEST(Minimise, FindsTheEndOfRosenbrocksValleyAndNeverClimbs) {
  dsp::Signal x(1, 2);
  x.samples()[0] = -1.2;
  x.samples()[1] = 1;
  Rosenbrock objective;
  double last = HUGE_VAL;
  Minimise(objective, x, [&](const Descent& descent) {
    EXPECT_LE(descent.value, last);
    last = descent.value;
    return descent.iterations < 1000;
  });
  EXPECT_NEAR(x.samples()[0], 1, 1e-3);
  EXPECT_NEAR(x.samples()[1], 1, 1e-3);
}

TEST(Glide, TurnsUnrelatedFieldsIntoEachOtherAtConstantEnergy) {
  // Each of two loudspeakers reaches a point of its own.
  dsp::Signal from(2, 8);
  dsp::Signal to(2, 8);
  from.channel(0)[3] = 1;
  to.channel(1)[3] = 1;
  const std::vector<Overlap> bins(9, {.first = 1, .second = 1, .cross = 0});
  EXPECT_NEAR(MidFadeDipDb(bins), 10 * std::log10(2), 1e-6);
  std::vector<double> phases;
  for (const double share : {0.0, 0.25, 0.5, 1.0}) {
    const dsp::Signal taps = Glide(from, to, bins, share, phases);
    EXPECT_NEAR(taps.channel(0)[3], std::cos(share * std::numbers::pi / 2), 1e-5);
    EXPECT_NEAR(taps.channel(1)[3], std::sin(share * std::numbers::pi / 2), 1e-5);
  }
}

TEST(Glide, IsAPlainMixOfDesignsThatAreInPhase) {
  const dsp::Signal from = Noise(2, 8, 1, 1);
  std::vector<double> phases;
  const dsp::Signal middle =
      Glide(from, Plus(from, 1, from), std::vector<Overlap>(9, {1, 4, 2}), 0.5, phases);
  EXPECT_THAT(middle.samples(),
              testing::Pointwise(testing::FloatNear(1e-5), Plus(from, 0.5, from).samples()));
}

TEST(Glide, TurnsAFieldIntoItsOppositeWithoutPassingThroughSilence) {
  dsp::Signal from(1, 256);
  from.channel(0)[128] = 1;
  std::vector<double> phases;
  const dsp::Signal middle =
      Glide(from, Plus(from, -2, from), std::vector<Overlap>(257, {1, 1, -1}), 0.5, phases);
  for (const double turns : {0.1, 0.23, 0.4})
    EXPECT_NEAR(std::abs(dense::Transform(middle.channel(0), turns)), 1, 0.02);
}

TEST(Glide, KeepsItsWayRoundWhenNearlyOppositeFieldsChangeSides) {
  dsp::Signal from(1, 256);
  from.channel(0)[128] = 1;
  std::vector<double> phases;
  const auto middle = [&](float imaginary) {
    const std::vector<Overlap> bins(257, {1, 1, {-1, imaginary}});
    return dense::Transform(Glide(from, Plus(from, -2, from), bins, 0.5, phases).channel(0), 0.23);
  };
  const dense::Complex first = middle(0.01);
  EXPECT_LT(std::abs(middle(-0.01) - first), 0.05);
}

TEST(ClipGains, CutsPeaksAndLeavesTheRest) {
  // A gain of 2 at 0 Hz, which falls to 0 at half the rate.
  dsp::Signal taps(1, 64);
  taps.channel(0)[32] = taps.channel(0)[33] = 1;
  ClipGains(1, taps);
  EXPECT_NEAR(std::abs(dense::Transform(taps.channel(0), 0.1)), 1, 0.02);
  EXPECT_NEAR(std::abs(dense::Transform(taps.channel(0), 0.4)),
              2 * std::cos(0.4 * std::numbers::pi), 0.02);
}

TEST(DesignTaps, CanBeCancelled) {
  std::stop_source cancel;
  cancel.request_stop();
  EXPECT_TRUE(absl::IsCancelled(
      DesignTaps(SmallRing(), {}, {.cancel = cancel.get_token()}, nullptr).status()));
}

}  // namespace
}  // namespace zoned::solvers
