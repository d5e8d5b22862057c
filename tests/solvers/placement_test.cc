#include "solvers/placement.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "solvers/lane_algebra.h"
#include "solvers/modelled_room.h"
#include "solvers/subset_cost.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;
using Indices = std::vector<int>;

dense::Matrix Columns(const dense::Matrix& matrix, const Indices& columns) {
  dense::Matrix result(matrix.size());
  for (size_t row = 0; row < matrix.size(); ++row) {
    for (const int column : columns) result[row].push_back(matrix[row][column]);
  }
  return result;
}

dense::Vector LeastSquares(const dense::Matrix& transfer, const dense::Vector& wanted,
                           double loading) {
  return dense::Solve(dense::Gram(transfer, loading),
                      dense::Times(dense::Adjoint(transfer), wanted));
}

double LeastCost(const dense::Matrix& transfer, const dense::Vector& wanted, double loading) {
  const dense::Vector drive = LeastSquares(transfer, wanted, loading);
  return std::pow(dense::RelativeError(dense::Times(transfer, drive), wanted), 2) *
             dense::Energy(wanted) +
         loading * dense::Energy(drive);
}

// At the control points of all targets in turn.
dense::Vector PlaneWave(const Problem& problem, double hertz, double radians) {
  dense::Vector wave;
  for (const Target& target : problem.targets) {
    for (const Place& place : target.control.places) {
      const double metres = Dot(place.position, {std::cos(radians), std::sin(radians)});
      wave.push_back(
          std::polar(target.AmplitudeAt(hertz), -2 * pi * hertz * metres / problem.speed_of_sound));
    }
  }
  return wave;
}

// The expected error of pressure matching, solved afresh for every frequency and direction.
class SlowError {
 public:
  SlowError(const std::vector<Problem>& problems, const PlacementOptions& options) {
    const int directions =
        options.directions->from_radians == options.directions->to_radians ? 1 : 24;
    for (const Problem& problem : problems) {
      std::vector<Case>& cases = by_problem_.emplace_back();
      for (const double hertz : options.only_hertz
                                    ? std::vector{*options.only_hertz}
                                    : SpreadFrequencies(problem.band, options.frequency_count)) {
        Case each = {ControlTransfer(problem, hertz)};
        size_t row = 0;
        for (const Target& target : problem.targets) {
          for (size_t i = 0; i < target.control.places.size(); ++i, ++row) {
            for (int column = 0; column < problem.room->loudspeaker_count(); ++column) {
              each.transfer[row][column] *=
                  std::sqrt(target.weight) * problem.WorkingMask(column, hertz);
            }
            each.loading += options.regularization * dense::Energy(each.transfer[row]) /
                            problem.room->loudspeaker_count();
          }
        }
        for (int i = 0; i < directions; ++i) {
          each.wanted =
              PlaneWave(problem, hertz,
                        std::lerp(options.directions->from_radians, options.directions->to_radians,
                                  (i + 0.5) / directions));
          cases.push_back(each);
        }
      }
    }
  }

  double operator()(const Indices& chosen) const {
    double error = 0;
    for (const std::vector<Case>& cases : by_problem_) {
      double cost = 0;
      double energy = 0;
      for (const Case& each : cases) {
        cost += LeastCost(Columns(each.transfer, chosen), each.wanted, each.loading);
        energy += dense::Energy(each.wanted);
      }
      error += cost / energy / by_problem_.size();
    }
    return error;
  }

  // By trying each.
  int BestAddition(const Indices& chosen, int candidates) const {
    std::vector<double> errors(candidates, INFINITY);
    for (int candidate = 0; candidate < candidates; ++candidate) {
      Indices more = chosen;
      more.push_back(candidate);
      if (std::ranges::count(chosen, candidate) == 0) errors[candidate] = (*this)(more);
    }
    return std::ranges::min_element(errors) - errors.begin();
  }

 private:
  struct Case {
    dense::Matrix transfer;
    dense::Vector wanted;
    double loading = 0;
  };

  std::vector<std::vector<Case>> by_problem_;
};

// Two programs with opposite zones among 36 candidates, in a room without symmetry.
std::vector<Problem> TwoPrograms() {
  Problem one = SmallRing();
  one.room = Shoebox(Ring(36, 1.5), 343, {{-2, -1.8, -1}, {4.3, 3.9, 2.5}, 0.7, 1});
  one.working_bands.assign(36, {0, 8000});
  one.working_bands[0] = one.working_bands[13] = {0, 500};
  Problem two = one;
  one.targets[0].curve = {{200, 3}, {1500, -3}};
  one.targets[1].weight = 3;
  two.targets[0].amplitude = 0;
  two.targets[1].amplitude = 0.2;
  return {one, two};
}

void ExpectTheSlowSearch(const std::vector<Problem>& problems, const PlacementOptions& options,
                         double tolerance) {
  const int candidates = problems[0].room->loudspeaker_count();
  const SlowError slow(problems, options);
  const Placement placement = Must(PlaceLoudspeakers(problems, options, {}));
  ASSERT_EQ(placement.picks.size(), options.count);
  Indices chosen;
  for (const Placement::Pick& pick : placement.picks) {
    chosen.push_back(chosen.size() < options.keep.size() ? options.keep[chosen.size()]
                                                         : slow.BestAddition(chosen, candidates));
    ASSERT_EQ(pick.candidate, chosen.back());
    EXPECT_NEAR(pick.error / slow(chosen), 1, tolerance);
  }
  size_t swaps = 0;
  for (int pass = 0; pass < options.swap_passes; ++pass) {
    for (size_t slot = options.keep.size(); slot < chosen.size(); ++slot) {
      Indices others = chosen;
      others.erase(others.begin() + slot);
      const int best = slow.BestAddition(others, candidates);
      if (best == chosen[slot]) continue;
      ASSERT_LT(swaps, placement.swaps.size());
      EXPECT_EQ(placement.swaps[swaps].removed, chosen[slot]);
      EXPECT_EQ(placement.swaps[swaps++].added, best);
      chosen[slot] = best;
    }
  }
  EXPECT_GT(swaps, 0);
  EXPECT_EQ(placement.swaps.size(), swaps);
  EXPECT_THAT(placement.chosen, testing::UnorderedElementsAreArray(chosen));
  EXPECT_NEAR(placement.error / slow(chosen), 1, tolerance);
}

TEST(PlacementTest, AtOneFrequencyTheFastUpdatePicksWhatTheNaiveOnePicks) {
  ExpectTheSlowSearch(
      TwoPrograms(), {.count = 7, .directions = {{-0.4, 0.5}}, .only_hertz = 800, .swap_passes = 2},
      5e-3);
}

TEST(PlacementTest, OverABandTheFastUpdatePicksWhatTheNaiveOnePicks) {
  std::vector<Problem> problems = TwoPrograms();
  for (Problem& problem : problems) problem.band = {200, 400};
  // One more frequency than a block holds.
  ExpectTheSlowSearch(problems,
                      {.count = 9,
                       .keep = {20, 3},
                       .directions = {{4, 4}},
                       .frequency_count = kLanes + 1,
                       .swap_passes = 2},
                      1e-4);
}

TEST(SubsetCostTest, DoesNotDriftOverThousandsOfUpdates) {
  constexpr int kCandidates = 30;
  constexpr double kLoading = 2e-3;
  std::mt19937 random(1);
  const Spectra fields = dense::RandomSpectra(20 * (kCandidates + 1), 1, random);
  Spectra equations(TriangleSize(kCandidates + 1), 1);
  AddGram(fields.block(0), kCandidates + 1, equations.block(0));
  SubsetCost subset(equations, 0, kCandidates, 1, kLoading);
  Indices chosen;
  for (int step = 0; step < 5000; ++step) {
    const int candidate = random() % kCandidates;
    subset.Toggle(candidate);
    if (std::erase(chosen, candidate) == 0) chosen.push_back(candidate);
  }
  const dense::Matrix all = dense::MatrixAt(fields, kCandidates + 1, 0);
  const dense::Vector wanted = dense::Times(Columns(all, {kCandidates}), {1});
  EXPECT_NEAR(subset.cost(), LeastCost(Columns(all, chosen), wanted, kLoading),
              1e-5 * dense::Energy(wanted));
}

TEST(PlacementTest, ExpectsWavesFromWhereTheCandidatesAre) {
  Problem problem = SmallRing();
  problem.room = FreeField3d({{2, 2}, {2, 0.5}, {2, -2}}, 343);
  problem.targets = {TargetAt("loud", {{0, 0}}, 1)};
  const Placement placement = Must(PlaceLoudspeakers({&problem, 1}, {.count = 3}, {}));
  EXPECT_NEAR(placement.directions[0].from_radians, 3 * pi / 4, 1e-9);
  EXPECT_NEAR(placement.directions[0].to_radians, 5 * pi / 4, 1e-9);
  EXPECT_THAT(placement.chosen, testing::ElementsAre(0, 1, 2));
}

TEST(PlacementTest, StopsWhenCancelled) {
  std::stop_source source;
  source.request_stop();
  EXPECT_THAT(PlaceLoudspeakers(TwoPrograms(), {}, {.cancel = source.get_token()}),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

// Kimura et al. 2021, section 4, as in scenes/paper-placement.json.
class PlacementPaperTest : public testing::Test {
 protected:
  static constexpr int kCount = 20;

  // Anticlockwise round the square from a corner.
  static Vec3 Candidate(int index) {
    Vec3 position = {1.5 - 0.06 * (index % 50), 1.5};
    for (int side = 0; side < index / 50; ++side) position = {-position.y, position.x};
    return position;
  }

  static Indices Every(int step) {
    Indices indices;
    for (int index = 0; index < 200; index += step) indices.push_back(index);
    return indices;
  }

  // Evenly over the part of the square from which the waves reach the zone.
  static Indices RegularA() {
    Indices upstream;
    for (const int index : Every(1)) {
      const Vec3 offset = Candidate(index) - Vec3{0.5, 0.3};
      if (offset.x + std::abs(offset.y) <= 0.5 * std::numbers::sqrt2) upstream.push_back(index);
    }
    Indices indices(kCount);
    for (int i = 0; i < kCount; ++i)
      indices[i] = upstream[std::lround(i * (upstream.size() - 1.0) / (kCount - 1))];
    return indices;
  }

  static Problem RoomWith(const Indices& indices, double spacing) {
    std::vector<Vec3> positions;
    for (const int index : indices) positions.push_back(Candidate(index));
    return {.room = Shoebox(positions, 340, {{-2.5, -2}, {5, 4}, 0.36, 10, true}),
            .targets = {TargetAt("disc", Region::Circle({0.5, 0.3}, 0.5).Grid(spacing), 1)},
            .band = {50, 2050},
            .speed_of_sound = 340};
  }

  static Placement Choose(PlacementOptions options) {
    options.count = kCount;
    options.directions = {-pi / 4, pi / 4};
    const Problem problem = RoomWith(Every(1), 0.05);
    return Must(PlaceLoudspeakers({&problem, 1}, options, {}));
  }

  static Indices Greedy(const Placement& placement) {
    Indices indices;
    for (const Placement::Pick& pick : placement.picks) indices.push_back(pick.candidate);
    return indices;
  }

  // The mean of the signal-to-distortion ratio over directions and frequencies, in dB, of least
  // squares on a fine grid that the placement has not seen.
  static double Sdr(const Indices& indices, const std::vector<double>& hertz) {
    constexpr int kDirections = 10;
    const Problem problem = RoomWith(indices, 0.021);
    const Spectra spectra = problem.room->Transfer(problem.targets[0].control.places, hertz);
    double sum = 0;
    for (int bin = 0; bin < spectra.bins(); ++bin) {
      const dense::Matrix transfer = dense::MatrixAt(spectra, kCount, bin);
      const dense::Matrix adjoint = dense::Adjoint(transfer);
      const dense::Matrix gram =
          dense::Gram(transfer, 1e-3 * dense::LargestEigenvalue(dense::Gram(transfer)));
      for (int i = 0; i < kDirections; ++i) {
        const dense::Vector wanted =
            PlaneWave(problem, hertz[bin], pi / 2 * ((i + 0.5) / kDirections - 0.5));
        const dense::Vector drive = dense::Solve(gram, dense::Times(adjoint, wanted));
        sum -= 20 * std::log10(dense::RelativeError(dense::Times(transfer, drive), wanted));
      }
    }
    return sum / kDirections / spectra.bins();
  }
};

TEST_F(PlacementPaperTest, GreedyBeatsTheRegularLayoutsAndSwapsAddMore) {
  // Twice, since a lone frequency is slow to compute.
  const std::vector<double> hertz = {1000, 1000};
  const double regular_a = Sdr(RegularA(), hertz);
  const double regular_b = Sdr(Every(10), hertz);
  for (const auto& modes : {std::optional(ModeWeighting()), std::optional<ModeWeighting>()}) {
    SCOPED_TRACE(modes ? "weighted mode matching" : "pressure matching");
    const Placement placement = Choose({.only_hertz = 1000, .modes = modes});
    const double greedy = Sdr(Greedy(placement), hertz);
    EXPECT_GE(greedy, regular_a + 2.5);
    EXPECT_GE(greedy, regular_b + 6);
    EXPECT_GE(Sdr(placement.chosen, hertz), greedy + 2);
  }
}

TEST_F(PlacementPaperTest, TheBroadbandChoiceBeatsTheRegularLayoutsBetweenItsFrequencies) {
  const std::vector<double> hertz = {350, 750, 1150, 1550, 1950};
  const double chosen =
      Sdr(Choose({.frequency_count = 20, .modes = ModeWeighting()}).chosen, hertz);
  EXPECT_GT(chosen, Sdr(RegularA(), hertz));
  EXPECT_GT(chosen, Sdr(Every(10), hertz));
}

}  // namespace
}  // namespace zoned::solvers
