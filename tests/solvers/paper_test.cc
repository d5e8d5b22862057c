// The experiments of Abe, Koyama, Ueno and Saruwatari 2023, section VI.

#include <gtest/gtest.h>

#include <cmath>
#include <iostream>

#include "solvers/am_admm.h"
#include "solvers/am_smooth.h"
#include "solvers/metrics.h"
#include "solvers/multi_start.h"
#include "solvers/pressure_matching.h"
#include "tests/solvers/each_target.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

constexpr double kHertz = 1400;
constexpr double kToleranceDb = 0.2;

struct Row {
  Score score;
  // The sum of squared errors, plus the drive's energy times 1e-3 of the largest eigenvalue.
  double cost = 0;
};

Row RowOf(const Problem& problem, const SpectralMethod& method) {
  const Weights weights = Must(DesignAtFrequency(problem, kHertz, method));
  const dense::Matrix transfer = ControlTransfer(problem, kHertz);
  const dense::Vector field = dense::Times(transfer, weights.drive);
  double cost =
      1e-3 * dense::LargestEigenvalue(dense::Gram(transfer)) * dense::Energy(weights.drive);
  size_t point = 0;
  for (const Target& target : problem.targets) {
    for (const float factor : target.control.factors)
      cost += std::pow(std::abs(field[point++]) - factor * target.amplitude, 2);
  }
  const Score score = ScoreWeights(problem, kHertz, weights).control;
  std::cout << "MSE " << score.mse_db << " dB, contrast " << score.contrast_db.value()
            << " dB, cost " << cost << "\n";
  return {score, cost};
}

Score Broadband(const Problem& problem, const SpectralMethod& method) {
  const Solution solution = Must(DesignOnBins(problem, method));
  EXPECT_EQ(solution.filters.frames(), 220);
  Score score = ScoreFilters(problem, solution.levels, solution.filters).overall.control;
  std::cout << "MSE " << score.mse_db << " dB, contrast " << score.contrast_db.value() << " dB\n";
  return score;
}

TEST(PaperTest, TableOnePressureMatching) {
  const Problem problem = PaperTwoZones();
  const Score score = RowOf(problem, Method(problem, MatchPressure, PmOptions())).score;
  EXPECT_NEAR(score.mse_db, -4.2, kToleranceDb);
  EXPECT_NEAR(score.zones[0].mse_db, -1.2, kToleranceDb);
  EXPECT_NEAR(score.zones[1].mse_db, -30.6, kToleranceDb);
  EXPECT_NEAR(score.contrast_db.value(), 14.5, kToleranceDb);
}

// ADMM magnifies rounding errors here, which differ between instruction sets.
TEST(PaperTest, TableOneAdmm) {
  const Problem problem = PaperTwoZones();
  ForEachTarget([&] {
    const Row row = RowOf(problem, Method(problem, MatchAmplitudes, AdmmOptions()));
    EXPECT_NEAR(row.score.mse_db, -36.4, kToleranceDb);
    EXPECT_NEAR(row.score.contrast_db.value(), 39.3, kToleranceDb);
    EXPECT_NEAR(10 * std::log10(row.cost / 0.382), 0, kToleranceDb);
  });
}

TEST(PaperTest, TableTwoPressureMatching) {
  const Problem problem = PaperThreeZones();
  const Score score = RowOf(problem, Method(problem, MatchPressure, PmOptions())).score;
  EXPECT_NEAR(score.mse_db, -4.7, kToleranceDb);
  EXPECT_NEAR(score.zones[0].mse_db, -0.9, kToleranceDb);
  EXPECT_NEAR(score.zones[1].mse_db, -7.0, kToleranceDb);
  EXPECT_NEAR(score.zones[2].mse_db, -27.0, kToleranceDb);
}

TEST(PaperTest, TableTwoAdmm) {
  const Problem problem = PaperThreeZones();
  ForEachTarget([&] {
    const Row row = RowOf(problem, Method(problem, MatchAmplitudes, AdmmOptions()));
    EXPECT_NEAR(row.score.mse_db, -20.7, kToleranceDb);
    EXPECT_NEAR(10 * std::log10(row.cost / 3.148), 0, kToleranceDb);
  });
}

TEST(PaperTest, TableThreeDifferentialNorm) {
  const Problem problem = PaperTwoZones();
  const Score score = Broadband(problem, Method(problem, MatchAmplitudesSmoothly, SmoothOptions()));
  EXPECT_LE(score.mse_db, -12.8);
  EXPECT_GE(score.contrast_db.value(), 17.3);
}

TEST(PaperTest, ManyStartsBeatAdmmOnTwoZones) {
  const Problem problem = PaperTwoZones();
  EXPECT_LE(RowOf(problem, Method(problem, SearchWeights, AutoOptions())).cost, 0.315);
}

TEST(PaperTest, ManyStartsBeatAdmmOnThreeZones) {
  const Problem problem = PaperThreeZones();
  EXPECT_LE(RowOf(problem, Method(problem, SearchWeights, AutoOptions())).cost, 2.72);
}

}  // namespace
}  // namespace zoned::solvers
