// The method auto while zones move.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <random>
#include <stop_token>
#include <vector>

#include "solvers/auto_design.h"
#include "solvers/finishing.h"
#include "solvers/metrics.h"
#include "solvers/modelled_room.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

constexpr Vec3 kLoudHome = {0, 0.5};
constexpr Vec3 kSilentHome = {0, -0.5};

Target Disc(const char* zone, Vec3 center, double amplitude) {
  const Region region = Region::Circle(center, 0.2);
  Target target = TargetAt(zone, region.Grid(0.04), amplitude);
  target.between = TargetAt(zone, region.Scatter(150), amplitude).control;
  return target;
}

// scenes/live-ring.json, with its zones anywhere.
Problem LiveRing(Vec3 loud, Vec3 silent) {
  static const std::shared_ptr<const Room> room = FreeField3d(Ring(32, 1.5), 343);
  return {.room = room,
          .targets = {Disc("loud", loud, 1), Disc("silent", silent, 0)},
          .taps = 1024,
          .band = {150, 4000}};
}

Solution Design(const Problem& problem, const Solution* playing = nullptr,
                const Signals& signals = {}) {
  return Must(
      DesignTaps(problem, {}, signals, playing != nullptr ? playing->continuation.get() : nullptr));
}

Score ScoreBetween(const Problem& problem, const Solution& solution) {
  const Levels levels = Must(MeasureLevels(problem, ScoringFrequencies(problem.band)));
  return ScoreFilters(problem, levels, solution.filters).overall.between.value();
}

// The loud zone's level halfway through a crossfade, under the mean of the levels at its ends.
double DipDb(const Problem& problem, const Solution& from, const Solution& to) {
  constexpr int kFrequencies = 31;
  Problem loud = problem;
  loud.targets.resize(1);
  double sum = 0;
  for (int k = 0; k < kFrequencies; ++k) {
    const double hertz =
        std::lerp(problem.band.low_hz, problem.band.high_hz, (k + 0.5) / kFrequencies);
    const dense::Matrix transfer = ControlTransfer(loud, hertz);
    dense::Vector first;
    dense::Vector second;
    dense::Vector middle;
    for (int channel = 0; channel < from.filters.channels(); ++channel) {
      first.push_back(dense::Transform(from.filters.channel(channel), hertz / problem.sample_rate));
      second.push_back(dense::Transform(to.filters.channel(channel), hertz / problem.sample_rate));
      middle.push_back((first.back() + second.back()) / 2.0);
    }
    const auto energy = [&](const dense::Vector& drive) {
      return dense::Energy(dense::Times(transfer, drive));
    };
    sum += 10 * std::log10((energy(first) + energy(second)) / (2 * energy(middle)));
  }
  return sum / kFrequencies;
}

// Refines as the daemon does, and checks each crossfade on the way.
Solution Rest(const Problem& problem, Solution playing) {
  for (int step = 0; playing.unfinished && step < 20; ++step) {
    Solution next = Design(problem, &playing);
    EXPECT_LT(DipDb(problem, playing, next), 1) << "at step " << step << " of the rest";
    playing = std::move(next);
  }
  EXPECT_FALSE(playing.unfinished);
  return playing;
}

void ExpectAsGoodAsFresh(const Problem& problem, const Solution& solution) {
  const Score fresh = ScoreBetween(problem, Design(problem));
  const Score rested = ScoreBetween(problem, solution);
  EXPECT_LT(rested.mse_db, fresh.mse_db + 0.5);
  EXPECT_GT(rested.contrast_db.value(), fresh.contrast_db.value() - 0.5);
}

TEST(AutoFollow, MovesOfUpTo10CentimetresDoNotDip) {
  const Solution home = Design(LiveRing(kLoudHome, kSilentHome));
  for (const Vec3 move :
       {Vec3{0.02, 0}, Vec3{0.1, 0}, Vec3{-0.1, 0}, Vec3{0, 0.1}, Vec3{0.06, -0.08}}) {
    for (const Problem& moved :
         {LiveRing(kLoudHome + move, kSilentHome), LiveRing(kLoudHome, kSilentHome + move)}) {
      const Solution quick = Design(moved, &home);
      EXPECT_TRUE(quick.unfinished);
      EXPECT_LT(DipDb(moved, home, quick), 1);
      const Solution rested = Rest(moved, quick);
      EXPECT_LT(DipDb(moved, home, rested), 1);
      EXPECT_GT(ScoreBetween(moved, quick).contrast_db.value(),
                ScoreBetween(moved, rested).contrast_db.value() - 2);
    }
  }
}

// A finger's way: it keeps its heading for a while, and stays on its own side of the room.
class Drag {
 public:
  Drag(unsigned seed, Vec3 home) : random_(seed), home_(home), at_(home) {}

  Vec3 Step() {
    heading_ += std::uniform_real_distribution(-0.7, 0.7)(random_);
    at_ = at_ + std::uniform_real_distribution(0.0, 0.04)(random_) *
                    Vec3{std::cos(heading_), std::sin(heading_)};
    at_.x = std::clamp(at_.x, home_.x - 0.7, home_.x + 0.7);
    at_.y = std::clamp(at_.y, home_.y - 0.3, home_.y + 0.3);
    return at_;
  }

 private:
  std::mt19937 random_;
  Vec3 home_;
  Vec3 at_;
  double heading_ = 0;
};

TEST(AutoFollow, ALongDragKeepsItsContrastAndEndsAsWellAsAFreshDesign) {
  constexpr int kStepsWithoutRival = 12;
  Drag loud(1, kLoudHome);
  Drag silent(2, kSilentHome);
  std::vector<double> shortfalls_db;
  Vec3 loud_at = kLoudHome;
  Vec3 silent_at = kSilentHome;
  Solution playing = Design(LiveRing(loud_at, silent_at));
  for (int step = 1; step <= 1000; ++step) {
    // The zones take turns.
    if (step / 125 % 2 == 0) {
      loud_at = loud.Step();
    } else {
      silent_at = silent.Step();
    }
    const Problem problem = LiveRing(loud_at, silent_at);
    Solution next = Design(problem, &playing);
    // Every tenth fade, and each that may be part of a change of direction.
    if (step % 10 == 0 || next.summary.iterations > kStepsWithoutRival) {
      EXPECT_LT(DipDb(problem, playing, next), 1) << "at step " << step;
    }
    playing = std::move(next);
    if (step % 50 != 0) continue;
    // The drag goes on as if this rest had not happened.
    const Solution rested = Rest(problem, playing);
    if (step % 250 == 0) ExpectAsGoodAsFresh(problem, rested);
    shortfalls_db.push_back(ScoreBetween(problem, rested).contrast_db.value() -
                            ScoreBetween(problem, playing).contrast_db.value());
  }
  // The 95th percentile: where the best direction changes abruptly, following takes a few updates.
  std::ranges::sort(shortfalls_db);
  EXPECT_LT(shortfalls_db[shortfalls_db.size() * 95 / 100 - 1], 2);
}

TEST(AutoFollow, NudgesWithRestsBetweenDoNotDriftFromAFreshDesign) {
  Problem problem = LiveRing({-0.6, 0.5}, kSilentHome);
  Solution playing = Design(problem);
  for (int step = 1; step <= 12; ++step) {
    problem = LiveRing({-0.6 + 0.09 * step, 0.5}, kSilentHome);
    playing = Rest(problem, Design(problem, &playing));
  }
  EXPECT_TRUE(playing.filters == Design(problem).filters);
}

// The level of each audible zone, in every set of filters of a rest, beside that at the end.
void ExpectSteadyRests(const std::function<void(Problem&)>& vary) {
  Solution playing;
  for (int step = 0; step < 5; ++step) {
    Problem problem = LiveRing({-0.4 + 0.18 * step, 0.5}, kSilentHome);
    vary(problem);
    std::vector<Score> scores;
    do {
      playing = Design(problem, &playing);
      scores.push_back(ScoreBetween(problem, playing));
    } while (playing.unfinished);
    for (size_t zone = 0; zone < problem.targets.size(); ++zone) {
      if (problem.targets[zone].amplitude == 0) continue;
      const auto [low, high] =
          std::minmax(scores.front().zones[zone].level_db, scores.back().zones[zone].level_db);
      for (const Score& score : scores) {
        EXPECT_GT(score.zones[zone].level_db, low - 1) << "at step " << step;
        EXPECT_LT(score.zones[zone].level_db, high + 1) << "at step " << step;
      }
    }
  }
}

TEST(AutoFollow, AChangeOfDirectionKeepsTheLevelUnderACapOnGain) {
  ExpectSteadyRests([](Problem& problem) { problem.max_gain_db = -15; });
}

TEST(AutoFollow, AChangeOfDirectionKeepsTheLevelsOfTwoAudibleZones) {
  ExpectSteadyRests([](Problem& problem) { problem.targets[1].amplitude = 1; });
}

TEST(AutoFollow, AJumpOrAnotherFormatStartsAfresh) {
  const Problem home = LiveRing(kLoudHome, kSilentHome);
  const Solution playing = Design(home);
  Problem shorter = home;
  shorter.taps = 512;
  Problem swapped = home;
  std::swap(swapped.targets[0].amplitude, swapped.targets[1].amplitude);
  for (const Problem& problem : {LiveRing({0.7, 0.3}, kSilentHome), shorter, swapped}) {
    const Solution next = Design(problem, &playing);
    EXPECT_FALSE(next.unfinished);
    EXPECT_TRUE(next.filters == Design(problem).filters);
  }
}

TEST(AutoFollow, AJumpOfTheSilentZoneDoesNotDisturbTheListener) {
  const Solution playing = Design(LiveRing(kLoudHome, kSilentHome));
  const Problem problem = LiveRing(kLoudHome, {0.7, -0.3});
  const Solution quick = Design(problem, &playing);
  EXPECT_LT(DipDb(problem, playing, quick), 1);
  ExpectAsGoodAsFresh(problem, Rest(problem, quick));
}

TEST(AutoFollow, AHurriedDesignIsUsableAndIsFinishedAtRest) {
  const Problem problem = LiveRing(kLoudHome, kSilentHome);
  std::stop_source hurry;
  hurry.request_stop();
  const Solution hurried = Design(problem, nullptr, {.hurry = hurry.get_token()});
  EXPECT_TRUE(hurried.unfinished);
  EXPECT_LT(hurried.summary.iterations, Design(problem).summary.iterations / 2);
  EXPECT_GT(ScoreBetween(problem, hurried).contrast_db.value(), 20);
  ExpectAsGoodAsFresh(problem, Rest(problem, hurried));
}

TEST(AutoFollow, GoesOnAfterAChangeOfLevel) {
  const Solution playing = Design(LiveRing(kLoudHome, kSilentHome));
  Problem problem = LiveRing(kLoudHome, kSilentHome);
  problem.targets[0].amplitude = 0.25;
  const Solution scaled = ChangeLevel(playing, problem, 0.25).value();
  problem = LiveRing(kLoudHome + Vec3{0.02, 0}, kSilentHome);
  problem.targets[0].amplitude = 0.25;
  const Solution quick = Design(problem, &scaled);
  EXPECT_LT(DipDb(problem, scaled, quick), 0.2);
  EXPECT_NEAR(ScoreBetween(problem, quick).zones[0].level_db, 20 * std::log10(0.25), 0.5);
}

}  // namespace
}  // namespace zoned::solvers
