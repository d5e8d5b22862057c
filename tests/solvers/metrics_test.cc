#include "solvers/metrics.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/solvers/problems.h"

namespace zoned::solvers {
namespace {

constexpr double kUnit = 0.07;
constexpr double kToleranceDb = 0.002;

double Db(double power) { return 10 * std::log10(power); }

// Zones of unequal size and weight. The loudest is the second, and only two have places between.
Problem FourZones() {
  Problem problem = SmallRing();
  problem.targets = {TargetAt("soft", {{-0.6, 0}, {-0.7, 0.1}}, 0.5),
                     TargetAt("loud", Region::Circle({0, 0.5}, 0.1).Grid(0.04), 2),
                     TargetAt("desk", {{0, -0.5}, {0.1, -0.5}, {0.2, -0.5}}, 0),
                     TargetAt("cot", {{0.9, 0}}, 0)};
  problem.targets[0].weight = 9;
  problem.targets[1].curve = {{300, 0}, {1000, -6}};
  problem.targets[1].control.factors[18] = 0.3F;
  problem.targets[1].between = {{{{0.01, 0.52}}, {{-0.03, 0.47}}}, {0.9F, 0.6F}};
  problem.targets[2].between = {{{{0.05, -0.5}}}, {1}};
  return problem;
}

using Drive = std::function<dense::Vector(double hertz)>;

// Means over frequencies and places.
struct Means {
  double error = 0;
  double energy = 0;
  double transfer_energy = 0;
};

Means PlainMeans(const Problem& problem, const Target& target, const Points& points,
                 const std::vector<double>& hertz, const Drive& drive) {
  Means means;
  const double count = hertz.size() * points.places.size();
  for (const double frequency : hertz) {
    const dense::Matrix transfer =
        dense::MatrixAt(problem.room->Transfer(points.places, {&frequency, 1}), 12, 0);
    const dense::Vector field = dense::Times(transfer, drive(frequency));
    for (size_t i = 0; i < field.size(); ++i) {
      const double level = std::abs(field[i]) / kUnit;
      means.error += std::pow(level - target.AmplitudeAt(frequency) * points.factors[i], 2) / count;
      means.energy += level * level / count;
      means.transfer_energy += dense::Energy(transfer[i]) / (12 * kUnit * kUnit * count);
    }
  }
  return means;
}

void ExpectPlainScore(const BandScore& actual, const std::vector<double>& hertz,
                      const Drive& drive) {
  const Problem problem = FourZones();
  for (const bool between : {false, true}) {
    const Score& score = between ? actual.between.value() : actual.control;
    ASSERT_EQ(score.zones.size(), 4);
    std::vector<Means> zones;
    double error = 0;
    for (const Target& target : problem.targets) {
      const Points& points =
          between && !target.between.places.empty() ? target.between : target.control;
      const ZoneScore& zone = score.zones[zones.size()];
      zones.push_back(PlainMeans(problem, target, points, hertz, drive));
      EXPECT_EQ(zone.points, points.places.size());
      EXPECT_NEAR(zone.mse_db, Db(zones.back().error), kToleranceDb);
      EXPECT_NEAR(zone.level_db, Db(zones.back().energy), kToleranceDb);
      error += zones.back().error * points.places.size();
    }
    EXPECT_NEAR(score.mse_db, Db(error / (between ? 2 + 2 + 1 + 1 : 2 + 21 + 3 + 1)), kToleranceDb);
    const double silent = between ? (zones[2].energy + zones[3].energy) / 2
                                  : (3 * zones[2].energy + zones[3].energy) / 4;
    EXPECT_NEAR(score.contrast_db.value(), Db(zones[1].energy / silent), kToleranceDb);
    if (between) continue;
    double energy = 0;
    for (const double frequency : hertz) energy += dense::Energy(drive(frequency)) / hertz.size();
    const double energy_of_one_alone = zones[1].energy / zones[1].transfer_energy;
    EXPECT_NEAR(actual.drive_db, Db(energy), kToleranceDb);
    EXPECT_NEAR(actual.effort_db, Db(energy / energy_of_one_alone), kToleranceDb);
  }
}

TEST(MetricsTest, ScoresFiltersOverTheBandAndEachOctave) {
  const Problem problem = FourZones();
  std::mt19937 random(1);
  std::normal_distribution<float> normal(0, 0.1F);
  dsp::Signal filters(12, 50);
  for (float& tap : filters.samples()) tap = normal(random);
  const Drive drive = [&](double hertz) {
    dense::Vector response(12);
    for (int i = 0; i < 12; ++i) response[i] = dense::Transform(filters.channel(i), hertz / 16000);
    return response;
  };
  const auto frequencies_in = [](const Band& band) {
    std::vector<double> hertz;
    for (int k = 0; k < 601; ++k) {
      const double frequency = 200 + (k + 0.5) * 1300 / 601;
      if (frequency >= band.low_hz && frequency < band.high_hz) hertz.push_back(frequency);
    }
    return hertz;
  };
  const Scores scores = ScoreFilters(problem, {.unit = kUnit}, filters);
  ExpectPlainScore(scores.overall, frequencies_in(problem.band), drive);
  constexpr double kRoot = std::numbers::sqrt2;
  const std::vector<double> edges = {200, 250 * kRoot, 500 * kRoot, 1000 * kRoot, 1500};
  ASSERT_EQ(scores.octaves.size(), 4);
  for (int i = 0; i < 4; ++i) {
    EXPECT_EQ(scores.octaves[i].band, (Band{edges[i], edges[i + 1]}));
    ExpectPlainScore(scores.octaves[i], frequencies_in({edges[i], edges[i + 1]}), drive);
  }
}

TEST(MetricsTest, ScoresWeights) {
  std::mt19937 random(1);
  const Weights weights = {dense::VectorAt(dense::RandomSpectra(12, 1, random), 0),
                           {.unit = kUnit}};
  ExpectPlainScore(ScoreWeights(FourZones(), 640, weights), {640},
                   [&](double /*hertz*/) { return weights.drive; });
}

TEST(MetricsTest, LeavesOutWhatIsUndefinedAndStaysFiniteInSilence) {
  Problem problem = SmallRing();
  problem.targets.pop_back();
  const BandScore score = ScoreFilters(problem, {.unit = kUnit}, dsp::Signal(12, 16)).overall;
  EXPECT_FALSE(score.between.has_value());
  EXPECT_FALSE(score.control.contrast_db.has_value());
  EXPECT_NEAR(score.control.mse_db, 0, kToleranceDb);
  EXPECT_EQ(score.control.zones[0].level_db, -200);
  EXPECT_EQ(score.drive_db, -200);
  EXPECT_EQ(score.effort_db, -200);
}

}  // namespace
}  // namespace zoned::solvers
