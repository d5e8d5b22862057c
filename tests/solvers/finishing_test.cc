#include "solvers/finishing.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "dsp/decibels.h"
#include "solvers/pressure_matching.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

double PlainPeakGain(const dsp::Signal& filters) {
  const int steps = 64 * filters.frames();
  double peak = 0;
  for (int channel = 0; channel < filters.channels(); ++channel) {
    for (int k = 0; k <= steps; ++k)
      peak = std::max(peak, std::abs(dense::Transform(filters.channel(channel), 0.5 * k / steps)));
  }
  return peak;
}

// Tones of nearly equal level, whose narrow peaks lie between any FFT's bins.
dsp::Signal Tones(int taps, std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(0, 1);
  dsp::Signal filters(3, taps);
  for (int channel = 0; channel < 3; ++channel) {
    const double radians = pi * uniform(random);
    for (int n = 0; n < taps; ++n)
      filters.channel(channel)[n] = (1 + 0.01 * channel) * std::cos(radians * n);
  }
  return filters;
}

TEST(PeakGainTest, IsNeverTooLowAndBarelyTooHigh) {
  std::mt19937 random(1);
  for (const int taps : {16, 17, 64, 80, 111}) {
    for (int trial = 0; trial < 5; ++trial) {
      const dsp::Signal filters = Tones(taps, random);
      const double excess_db = dsp::DbFromAmplitude(PeakGain(filters) / PlainPeakGain(filters));
      EXPECT_GE(excess_db, 0);
      EXPECT_LE(excess_db, 0.05);
    }
  }
  EXPECT_EQ(PeakGain(dsp::Signal(2, 16)), 0);
}

TEST(FinishTest, TurnsAllFiltersDownTogetherToKeepTheBound) {
  std::mt19937 random(1);
  const dsp::Signal filters = Tones(64, random);
  for (const double bound : {5.0, 500.0}) {
    const Solution solution =
        Must(Finish(SmallRing(), {.drive = 2, .max_gain = bound}, filters, {}));
    EXPECT_LE(PlainPeakGain(solution.filters), bound);
    EXPECT_NEAR(solution.peak_gain / std::min(bound, 2 * PlainPeakGain(filters)), 1, 0.006);
    for (size_t i = 0; i < filters.samples().size(); ++i) {
      ASSERT_NEAR(solution.filters.samples()[i], 2 * solution.gain_reduction * filters.samples()[i],
                  1e-6);
    }
  }
}

TEST(FinishTest, RefusesFiltersThatAreNotFinite) {
  Problem problem = SmallRing();
  for (const bool beam : {false, true}) {
    problem.beam_out_of_band = beam;
    for (const float bad : {NAN, INFINITY, 1e38F}) {
      dsp::Signal filters(12, problem.taps);
      filters.channel(5)[100] = bad;
      EXPECT_THAT(Finish(problem, {.drive = 1, .max_gain = 4}, filters, {}),
                  FailsWith(absl::StatusCode::kFailedPrecondition, "not finite"));
    }
  }
}

Solution Design(const Problem& problem, const PmOptions& options = {}) {
  return Must(DesignOnBins(problem, Method(problem, MatchPressure, options)));
}

// At the middle of SmallRing()'s loud zone, relative to an amplitude of 1.
dense::Complex Pressure(const Problem& problem, const Solution& solution, double hertz) {
  const Place middle = {{0.1, 0.5}};
  const Spectra transfer = problem.room->Transfer({&middle, 1}, {&hertz, 1});
  dense::Complex sum = 0;
  for (int i = 0; i < transfer.rows(); ++i) {
    sum += dense::Complex(transfer.Get(i, 0)) *
           dense::Transform(solution.filters.channel(i), hertz / problem.sample_rate);
  }
  return sum / solution.levels.unit;
}

// When the part of an impulse that lies in `band` peaks there.
double ArrivalSeconds(const Problem& problem, const Solution& solution, const Band& band) {
  constexpr int kSteps = 200;
  constexpr double kTickSeconds = 1e-5;
  dense::Vector envelope(3000);
  for (int k = 0; k < kSteps; ++k) {
    const double hertz = std::lerp(band.low_hz, band.high_hz, (k + 0.5) / kSteps);
    const dense::Complex pressure = Pressure(problem, solution, hertz);
    for (size_t n = 0; n < envelope.size(); ++n)
      envelope[n] += pressure * std::polar(1.0, 2 * pi * hertz * n * kTickSeconds);
  }
  const auto peak =
      std::ranges::max_element(envelope, {}, [](dense::Complex x) { return std::norm(x); });
  return (peak - envelope.begin()) * kTickSeconds;
}

TEST(BeamTest, ArrivesWithTheBand) {
  Problem problem = SmallRing();
  problem.beam_out_of_band = true;
  // The nearest loudspeaker, and one 0.7 m farther away.
  for (const int reference : {3, 6}) {
    const Solution solution = Design(problem, {.wave = {.reference_loudspeaker = reference}});
    EXPECT_NEAR(ArrivalSeconds(problem, solution, {2000, 7000}),
                ArrivalSeconds(problem, solution, problem.band), 1e-4);
  }
}

TEST(BeamTest, FillsInBelowAndAboveTheBandAndLeavesTheBandAlone) {
  Problem problem = SmallRing();
  const Solution muted = Design(problem);
  problem.beam_out_of_band = true;
  const Solution beamed = Design(problem);
  for (const double hertz : {30.0, 100.0, 140.0, 180.0})
    EXPECT_NEAR(dsp::DbFromAmplitude(std::abs(Pressure(problem, beamed, hertz))), 0, 2) << hertz;
  for (const double hertz : {300.0, 700.0, 1400.0})
    EXPECT_LT(std::abs(Pressure(problem, beamed, hertz) - Pressure(problem, muted, hertz)), 0.02);
  // Above the band there is no hole, and no hot spot at the zone's centre.
  for (const double hertz : {1550.0, 1650.0, 1750.0, 1850.0, 2500.0, 6000.0}) {
    dense::Vector drive;
    for (int i = 0; i < 12; ++i)
      drive.push_back(dense::Transform(beamed.filters.channel(i), hertz / problem.sample_rate));
    dense::Vector field = dense::Times(ControlTransfer(problem, hertz), drive);
    field.resize(problem.targets[0].control.places.size());
    EXPECT_NEAR(
        dsp::DbFromPower(dense::Energy(field) / field.size() / std::pow(beamed.levels.unit, 2)), 0,
        3)
        << hertz;
    EXPECT_LT(dsp::DbFromAmplitude(std::abs(Pressure(problem, beamed, hertz))), 4) << hertz;
  }
}

TEST(BeamTest, GivesWayToTheBoundSoThatTheBandKeepsItsLevel) {
  Problem problem = SmallRing();
  problem.max_gain_db = -16;
  const double muted = std::abs(Pressure(problem, Design(problem), 700));
  problem.beam_out_of_band = true;
  EXPECT_NEAR(std::abs(Pressure(problem, Design(problem), 700)) / muted, 1, 0.02);
}

Problem Louder(Problem problem, double ratio) {
  for (Target& target : problem.targets) target.amplitude *= ratio;
  return problem;
}

TEST(ChangeLevelTest, EqualsAFreshDesign) {
  Problem problem = SmallRing();
  for (const std::optional<double> bound : {std::optional<double>(), std::optional(20.0)}) {
    problem.max_gain_db = bound;
    for (const double ratio : {0.1, 3.0}) {
      const Problem louder = Louder(problem, ratio);
      const Solution fresh = Design(louder);
      const Solution changed = ChangeLevel(Design(problem), louder, ratio).value();
      EXPECT_NEAR(changed.peak_gain, fresh.peak_gain, 1e-5);
      EXPECT_DOUBLE_EQ(changed.levels.drive, fresh.levels.drive);
      EXPECT_DOUBLE_EQ(changed.levels.max_gain, fresh.levels.max_gain);
      for (size_t i = 0; i < fresh.filters.samples().size(); ++i)
        ASSERT_NEAR(changed.filters.samples()[i], fresh.filters.samples()[i], 1e-6);
    }
  }
}

TEST(ChangeLevelTest, DeclinesWhereTheBoundShapesTheOldFiltersOrTheNew) {
  Problem problem = SmallRing();
  problem.max_gain_db = -15;
  EXPECT_FALSE(ChangeLevel(Design(problem), Louder(problem, 0.1), 0.1).has_value());
  problem.max_gain_db = 6;
  EXPECT_FALSE(ChangeLevel(Design(problem), Louder(problem, 10), 10).has_value());
}

}  // namespace
}  // namespace zoned::solvers
