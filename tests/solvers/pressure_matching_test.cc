#include "solvers/pressure_matching.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "solvers/reference_wave.h"
#include "solvers/transient.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

// (G^H W G + lambda I)^-1 G^H W p, where p is the wave of the reference or else of zero phase.
dense::Vector ClosedForm(const Problem& problem, double hertz, const PmOptions& options) {
  dense::Matrix transfer = ControlTransfer(problem, hertz);
  dense::Vector wanted;
  for (const Target& target : problem.targets) {
    for (size_t i = 0; i < target.control.places.size(); ++i) {
      const double seconds = options.wave.reference_loudspeaker
                                 ? problem.room->ArrivalSeconds(target.control.places[i],
                                                                *options.wave.reference_loudspeaker)
                                 : 0;
      for (dense::Complex& entry : transfer[wanted.size()]) entry *= std::sqrt(target.weight);
      wanted.push_back(std::polar(
          std::sqrt(target.weight) * target.AmplitudeAt(hertz) * target.control.factors[i],
          -2 * pi * hertz * seconds));
    }
  }
  const double loading = options.regularization * dense::LargestEigenvalue(dense::Gram(transfer));
  return dense::Solve(dense::Gram(transfer, loading),
                      dense::Times(dense::Adjoint(transfer), wanted));
}

TEST(PressureMatchingTest, EqualsTheClosedFormWithWeightsCurvesAndProfiles) {
  Problem problem = SmallRing();
  problem.absolute_level = true;
  problem.max_gain_db = 100;
  problem.targets[0].amplitude = 0.3;
  problem.targets[0].curve = {{100, -6}, {2000, 3}};
  problem.targets[0].control.factors[2] = 0.4F;
  problem.targets[1].weight = 5;
  problem.targets.push_back(TargetAt("soft", {{-0.6, 0}, {-0.7, 0.1}}, 0.1));
  for (const PmOptions& options : {PmOptions(), PmOptions{.regularization = 0.1},
                                   PmOptions{.wave = {.reference_loudspeaker = 5}}}) {
    for (const double hertz : {90.0, 777.0, 3000.0}) {
      const Weights weights =
          Must(DesignAtFrequency(problem, hertz, Method(problem, MatchPressure, options)));
      EXPECT_LT(dense::RelativeError(weights.drive, ClosedForm(problem, hertz, options)), 1e-3)
          << hertz << " Hz";
    }
  }
}

TEST(PressureMatchingTest, LongFiltersAreTheClosedFormAfterTheDelay) {
  Problem problem = SmallRing();
  problem.absolute_level = true;
  problem.taps = 4096;
  const PmOptions options = {.regularization = 0.01, .wave = {.reference_loudspeaker = 4}};
  const Solution solution = Must(DesignOnBins(problem, Method(problem, MatchPressure, options)));
  for (const double hertz : {260.0, 777.0, 1411.0}) {
    dense::Vector response(12);
    for (int i = 0; i < 12; ++i) {
      response[i] = dense::Transform(solution.filters.channel(i), hertz / problem.sample_rate) *
                    std::polar(1.0, 2 * pi * hertz * problem.DelaySeconds());
    }
    EXPECT_LT(dense::RelativeError(response, ClosedForm(problem, hertz, options)), 0.01)
        << hertz << " Hz";
  }
}

TEST(PressureMatchingTest, TakesTheReferenceWhoseWaveItMatchesBest) {
  Problem problem = SmallRing();
  problem.absolute_level = true;
  std::vector<double> costs(12);
  for (int reference = 0; reference < 12; ++reference) {
    for (int k = 0; k < 16; ++k) {
      const double hertz = std::lerp(problem.band.low_hz, problem.band.high_hz, (k + 0.5) / 16);
      const dense::Vector field =
          dense::Times(ControlTransfer(problem, hertz),
                       ClosedForm(problem, hertz, {.wave = {.reference_loudspeaker = reference}}));
      // At its minimum the cost is the real part of p^H (p - G d).
      size_t row = 0;
      for (const Place& place : problem.targets[0].control.places) {
        const double seconds = problem.room->ArrivalSeconds(place, reference);
        costs[reference] += 1 - (field[row++] * std::polar(1.0, 2 * pi * hertz * seconds)).real();
      }
    }
  }
  const Levels levels = Must(MeasureLevels(problem, ScoringFrequencies(problem.band)));
  EXPECT_EQ(BestReferences(problem, levels)[0], std::ranges::min_element(costs) - costs.begin());
}

TEST(PressureMatchingTest, TheSoundComesAfterTheDelayThatWasAskedFor) {
  Problem problem = SmallRing();
  const double flight = problem.room->ArrivalSeconds({{0.1, 0.5}}, 4);
  for (const double delay : {0.004, 0.02}) {
    problem.delay_seconds = delay;
    const Solution solution = Must(DesignOnBins(
        problem, Method(problem, MatchPressure, PmOptions{.wave = {.reference_loudspeaker = 4}})));
    EXPECT_NEAR(MeasureTransient(problem, solution.filters).latency_seconds, delay + flight, 1e-4);
  }
}

}  // namespace
}  // namespace zoned::solvers
