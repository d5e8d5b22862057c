// The experiments of Abe, Koyama, Ueno and Saruwatari 2023, section VI.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <iostream>
#include <numbers>
#include <vector>

#include "solvers/am_admm.h"
#include "solvers/am_bfgs.h"
#include "solvers/am_mm.h"
#include "solvers/am_smooth.h"
#include "solvers/contrast_control.h"
#include "solvers/metrics.h"
#include "solvers/multi_start.h"
#include "solvers/pressure_matching.h"
#include "tests/each_target.h"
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
  // The norm of that cost's derivative by the conjugate of the drive.
  double gradient = 0;
};

Row RowOf(const Problem& problem, const SpectralMethod& method) {
  const Weights weights = Must(DesignAtFrequency(problem, kHertz, method));
  const dense::Matrix transfer = ControlTransfer(problem, kHertz);
  const double loading = 1e-3 * dense::LargestEigenvalue(dense::Gram(transfer));
  dense::Vector error = dense::Times(transfer, weights.drive);
  auto point = error.begin();
  for (const Target& target : problem.targets) {
    for (const float factor : target.control.factors) {
      *point -= std::polar(factor * target.amplitude, std::arg(*point));
      ++point;
    }
  }
  const double cost = dense::Energy(error) + loading * dense::Energy(weights.drive);
  dense::Vector gradient = dense::Times(dense::Adjoint(transfer), error);
  for (size_t i = 0; i < gradient.size(); ++i) gradient[i] += loading * weights.drive[i];
  const Score score = ScoreWeights(problem, kHertz, weights).control;
  std::cout << "MSE " << score.mse_db << " dB, contrast " << score.contrast_db.value()
            << " dB, cost " << cost << "\n";
  return {score, cost, std::sqrt(dense::Energy(gradient))};
}

Score Broadband(const Problem& problem, const SpectralMethod& method) {
  const Solution solution = Must(DesignOnBins(problem, method));
  EXPECT_EQ(solution.filters.frames(), 220);
  Score score = ScoreFilters(problem, solution.levels, solution.filters).overall.control;
  std::cout << "MSE " << score.mse_db << " dB, contrast " << score.contrast_db.value() << " dB\n";
  return score;
}

// A row of Table I has the MSE of all points, that of each zone, and the contrast. Table II has no
// contrast.
void ExpectRow(const Score& score, const std::vector<double>& printed) {
  std::vector<double> ours = {score.mse_db};
  for (const ZoneScore& zone : score.zones) ours.push_back(zone.mse_db);
  if (score.zones.size() == 2) ours.push_back(score.contrast_db.value());
  EXPECT_THAT(ours, testing::Pointwise(testing::DoubleNear(kToleranceDb), printed));
}

template <typename Function, typename Options>
void ExpectRow(const Problem& problem, Function function, const Options& options,
               const std::vector<double>& printed) {
  ExpectRow(RowOf(problem, Method(problem, function, options)).score, printed);
}

PmOptions PlaneWaves(std::vector<double> degrees) {
  for (double& angle : degrees) angle *= std::numbers::pi / 180;
  return {.wave = {.kind = Wave::Kind::kPlane, .directions_radians = degrees}};
}

TEST(PaperTest, TableOnePressureMatching) {
  ExpectRow(PaperTwoZones(), MatchPressure, PmOptions(), {-4.2, -1.2, -30.6, 14.5});
  ExpectRow(PaperTwoZones(), MatchPressure, PlaneWaves({0}), {-43.3, -41.0, -48.8, 48.8});
}

TEST(PaperTest, TableOneAdmmFromAPlaneWave) {
  ExpectRow(PaperTwoZones(), MatchAmplitudes, AdmmOptions{.start = PlaneWaves({0})},
            {-40.3, -37.5, -50.3, 50.3});
}

TEST(PaperTest, MajorisationMinimisation) {
  ForEachTarget([&] {
    ExpectRow(PaperTwoZones(), MatchAmplitudesByMm, MmOptions(), {-15.3, -12.3, -35.5, 35.2});
    ExpectRow(PaperThreeZones(), MatchAmplitudesByMm, MmOptions(), {-17.2, -13.8, -20.4, -21.6});
  });
}

TEST(PaperTest, ContrastControl) {
  const AccOptions options = {.absolute_regularization = 1e-4};
  ExpectRow(PaperTwoZones(), ControlContrast, options, {-6.4, -3.4, -67.9, 67.9});
  ExpectRow(PaperThreeZones(), ControlContrast, options, {-6.6, -2.7, -8.9, -51.7});
}

// Which minimum it finds depends on the line search, so the tables' rows cannot be asked for.
TEST(PaperTest, BfgsEndsAtAStationaryPointBelowItsStart) {
  for (const Problem& problem : {PaperTwoZones(), PaperThreeZones()}) {
    const Row start = RowOf(problem, Method(problem, MatchPressure, PmOptions()));
    ForEachTarget([&] {
      const Row end = RowOf(problem, Method(problem, MatchAmplitudesByBfgs, BfgsOptions()));
      EXPECT_LT(end.cost, start.cost / 10);
      EXPECT_LT(end.gradient, 1e-3);
      EXPECT_LT(end.gradient, 1e-4 * start.gradient);
    });
  }
}

// ADMM magnifies rounding errors here, which differ between instruction sets.
TEST(PaperTest, TableOneAdmm) {
  const Problem problem = PaperTwoZones();
  ForEachTarget([&] {
    const Row row = RowOf(problem, Method(problem, MatchAmplitudes, AdmmOptions()));
    ExpectRow(row.score, {-36.4, -34.6, -39.4, 39.3});
    EXPECT_NEAR(10 * std::log10(row.cost / 0.382), 0, kToleranceDb);
  });
}

TEST(PaperTest, TableTwoPressureMatching) {
  ExpectRow(PaperThreeZones(), MatchPressure, PmOptions(), {-4.7, -0.9, -7.0, -27.0});
  ExpectRow(PaperThreeZones(), MatchPressure, PlaneWaves({225, 210}), {-18.3, -23.1, -17.7, -16.5});
}

TEST(PaperTest, TableTwoAdmm) {
  const Problem problem = PaperThreeZones();
  ForEachTarget([&] {
    const Row row = RowOf(problem, Method(problem, MatchAmplitudes, AdmmOptions()));
    EXPECT_NEAR(row.score.mse_db, -20.7, kToleranceDb);
    EXPECT_NEAR(10 * std::log10(row.cost / 3.148), 0, kToleranceDb);
    const AdmmOptions from_planes = {.start = PlaneWaves({225, 210})};
    EXPECT_NEAR(RowOf(problem, Method(problem, MatchAmplitudes, from_planes)).score.mse_db, -20.7,
                kToleranceDb);
  });
}

// Both start from zero phase, as there. The smoothness is the weight of 25 at 16384 bins that the
// authors' code has, and their differential norm comes without a penalty on drive.
TEST(PaperTest, TableThree) {
  const Problem problem = PaperTwoZones();
  const PmOptions start = {.wave = {.kind = Wave::Kind::kZero}};
  const SmoothOptions options = {.regularization = 1e-6, .smoothness = 0.36, .start = start};
  const Score smooth = Broadband(problem, Method(problem, MatchAmplitudesSmoothly, options));
  EXPECT_NEAR(smooth.mse_db, -13.2, 0.5);
  EXPECT_NEAR(smooth.zones[0].mse_db, -10.9, 0.5);
  EXPECT_NEAR(smooth.zones[1].mse_db, -18.1, 0.5);
  EXPECT_NEAR(smooth.contrast_db.value(), 17.3, 0.5);
  const Score plain =
      Broadband(problem, Method(problem, MatchAmplitudes, AdmmOptions{.start = start}));
  EXPECT_LE(smooth.mse_db, plain.mse_db - 2.5);
}

TEST(PaperTest, TheDifferentialNormsDefaultsDoAsWell) {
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
