#include <gtest/gtest.h>

#include <cmath>

#include "solvers/am_admm.h"
#include "solvers/am_smooth.h"
#include "solvers/metrics.h"
#include "solvers/multi_start.h"
#include "solvers/pressure_matching.h"
#include "solvers/transient.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

// Abe et al. 2023, algorithm 2, from pressure matching with zero phase.
dense::Vector PlainAdmm(const Problem& problem, double hertz, const AdmmOptions& options) {
  const dense::Matrix g = ControlTransfer(problem, hertz);
  const double lambda = options.regularization * dense::LargestEigenvalue(dense::Gram(g));
  const double rho = options.rho;
  dense::Vector wanted;
  for (const Target& target : problem.targets)
    wanted.resize(wanted.size() + target.control.places.size(), target.amplitude);
  dense::Vector d = dense::Solve(dense::Gram(g, lambda), dense::Times(dense::Adjoint(g), wanted));
  dense::Vector w(g.size());
  dense::Vector chosen(g.size());
  dense::Vector side(g.size());
  for (int step = 0; step < options.max_iterations; ++step) {
    dense::Vector field = dense::Times(g, d);
    for (size_t m = 0; m < g.size(); ++m) {
      const dense::Complex h = field[m] + w[m] / rho;
      chosen[m] = std::polar((rho * std::abs(h) + 2 * wanted[m].real()) / (rho + 2), std::arg(h));
      side[m] = chosen[m] - w[m] / rho;
    }
    d = dense::Solve(dense::Gram(g, 2 * lambda / rho), dense::Times(dense::Adjoint(g), side));
    field = dense::Times(g, d);
    for (size_t m = 0; m < g.size(); ++m) w[m] += rho * (field[m] - chosen[m]);
  }
  return d;
}

TEST(AmAdmmTest, TakesTheStepsOfThePrintedAlgorithm) {
  Problem problem = SmallRing();
  problem.absolute_level = true;
  for (const double rho : {0.7, 3.0}) {
    const AdmmOptions options = {
        .regularization = 0.01, .rho = rho, .max_iterations = 6, .start = {.regularization = 0.01}};
    const Weights weights =
        Must(DesignAtFrequency(problem, 600, Method(problem, MatchAmplitudes, options)));
    EXPECT_EQ(weights.summary.iterations, 6);
    EXPECT_LT(dense::RelativeError(weights.drive, PlainAdmm(problem, 600, options)), 1e-3);
  }
}

TEST(AmAdmmTest, ABinDoesNotDependOnItsNeighbours) {
  const Problem problem = SmallRing();
  const Levels levels = Must(MeasureLevels(problem, ScoringFrequencies(problem.band)));
  const auto first_bin = [&](const std::vector<double>& hertz) {
    const SampledProblem sampled = Sample(problem, levels, hertz);
    return dense::VectorAt(Must(MatchAmplitudes(problem, levels, sampled, {}, {})).drive, 0);
  };
  EXPECT_EQ(first_bin({500, 500}), first_bin({500, 210, 950, 1500}));
}

Solution Smooth(const Problem& problem, const SmoothOptions& options = {}) {
  return Must(DesignOnBins(problem, Method(problem, MatchAmplitudesSmoothly, options)));
}

Score ScoreOf(const Problem& problem, const Solution& solution) {
  return ScoreFilters(problem, solution.levels, solution.filters).overall.control;
}

TEST(AmSmoothTest, BeatsTheMethodsThatTakeEachFrequencyAlone) {
  const Problem problem = SmallRing();
  const double mse_db = ScoreOf(problem, Smooth(problem)).mse_db;
  for (const SpectralMethod& method : {Method(problem, MatchPressure, PmOptions()),
                                       Method(problem, MatchAmplitudes, AdmmOptions())}) {
    EXPECT_LT(mse_db, ScoreOf(problem, Must(DesignOnBins(problem, method))).mse_db - 1);
  }
}

TEST(AmSmoothTest, SmoothnessShortensTheResponse) {
  const Problem problem = SmallRing();
  const auto pre_echo_db = [&](double smoothness) {
    return MeasureTransient(problem, Smooth(problem, {.smoothness = smoothness}).filters)
        .pre_echo_db;
  };
  EXPECT_LT(pre_echo_db(10), pre_echo_db(0) - 3);
}

// The penalty is set strong, so that a wrong weight would show.
TEST(AmSmoothTest, SmoothnessMeansTheSameAtAnyFftSizeAndNumberOfPoints) {
  const auto drive_at_800_hz = [](const Problem& problem, double step_hz) {
    const Levels levels = Must(MeasureLevels(problem, ScoringFrequencies(problem.band)));
    std::vector<double> hertz(static_cast<size_t>(1200 / step_hz) + 1);
    for (size_t k = 0; k < hertz.size(); ++k) hertz[k] = 200 + k * step_hz;
    SampledProblem sampled = Sample(problem, levels, hertz);
    sampled.step_hz = step_hz;
    const SmoothOptions options = {.smoothness = 300, .max_iterations = 5};
    return dense::VectorAt(
        Must(MatchAmplitudesSmoothly(problem, levels, sampled, options, {})).drive, 600 / step_hz);
  };
  Problem problem = SmallRing();
  const dense::Vector expected = drive_at_800_hz(problem, 10);
  EXPECT_LT(dense::RelativeError(drive_at_800_hz(problem, 2.5), expected), 0.01);
  for (const Target& target : SmallRing().targets) problem.targets.push_back(target);
  EXPECT_LT(dense::RelativeError(drive_at_800_hz(problem, 10), expected), 0.01);
}

TEST(AmSmoothTest, RefusesASingleFrequency) {
  const Problem problem = SmallRing();
  EXPECT_THAT(
      DesignAtFrequency(problem, 500, Method(problem, MatchAmplitudesSmoothly, SmoothOptions())),
      FailsWith(absl::StatusCode::kInvalidArgument, "use am-admm or auto"));
}

TEST(AmplitudeMatchingTest, ReturnsEarlyWhenHurried) {
  const Problem problem = SmallRing();
  std::stop_source hurry;
  hurry.request_stop();
  const Signals signals = {.hurry = hurry.get_token()};
  for (const SpectralMethod& method :
       {Method(problem, MatchAmplitudes, AdmmOptions(), signals),
        Method(problem, MatchAmplitudesSmoothly, SmoothOptions(), signals)}) {
    const Solution solution = Must(DesignOnBins(problem, method));
    EXPECT_EQ(solution.summary.iterations, 10);
    EXPECT_GT(ScoreOf(problem, solution).contrast_db.value(), 20);
  }
}

Weights Search(const Problem& problem, const AutoOptions& options) {
  return Must(DesignAtFrequency(problem, 1400, Method(problem, SearchWeights, options)));
}

TEST(SearchWeightsTest, GivesTheSameWeightsEachTime) {
  const Problem problem = SmallRing();
  EXPECT_EQ(Search(problem, {}).drive, Search(problem, {}).drive);
}

TEST(SearchWeightsTest, TradesEvennessForContrast) {
  const Problem problem = SmallRing();
  const Score even = ScoreWeights(problem, 1400, Search(problem, {})).control;
  const Score quiet = ScoreWeights(problem, 1400, Search(problem, {.silence_weight = 30})).control;
  EXPECT_GT(quiet.contrast_db.value(), even.contrast_db.value() + 1);
  EXPECT_GT(quiet.zones[0].mse_db, even.zones[0].mse_db);
}

}  // namespace
}  // namespace zoned::solvers
