// What holds for the filters of every method that works on an FFT's bins.

#include "solvers/spectral_design.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "dsp/decibels.h"
#include "solvers/am_admm.h"
#include "solvers/am_bfgs.h"
#include "solvers/am_mm.h"
#include "solvers/am_smooth.h"
#include "solvers/measured_room.h"
#include "solvers/metrics.h"
#include "solvers/modelled_room.h"
#include "solvers/multi_start.h"
#include "solvers/pressure_matching.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

// The most that `measure` gives for the loudspeakers' responses, from `low_hz` to `high_hz`.
double Highest(const Problem& problem, const dsp::Signal& filters, double low_hz, double high_hz,
               const std::function<double(const dense::Vector&)>& measure) {
  const int steps = 8 * problem.taps * (high_hz - low_hz) / problem.sample_rate + 1;
  double highest = 0;
  dense::Vector drive(filters.channels());
  for (int step = 0; step <= steps; ++step) {
    const double hertz = std::lerp(low_hz, high_hz, 1.0 * step / steps);
    for (int i = 0; i < filters.channels(); ++i)
      drive[i] = dense::Transform(filters.channel(i), hertz / problem.sample_rate);
    highest = std::max(highest, measure(drive));
  }
  return highest;
}

double LargestGain(const dense::Vector& drive) {
  return std::abs(std::ranges::max(drive, {}, [](dense::Complex x) { return std::norm(x); }));
}

// SmallRing() as a calibration of `scale` times its level: each path is a windowed sinc.
Problem Measured(int rate, double latency_seconds, double scale) {
  Problem problem = SmallRing();
  Measurement measurement = {.sample_rate = rate, .loudspeakers = Ring(12, 1.5)};
  for (Target& target : problem.targets) {
    for (Place& place : target.control.places) {
      place.microphone = static_cast<int>(measurement.microphones.size());
      measurement.microphones.push_back(place.position);
    }
  }
  for (const Vec3& loudspeaker : measurement.loudspeakers) {
    dsp::Signal& responses = measurement.responses.emplace_back(26, rate / 16);
    for (int microphone = 0; microphone < 26; ++microphone) {
      const double metres = Length(measurement.microphones[microphone] - loudspeaker);
      for (int n = 0; n < responses.frames(); ++n) {
        const double x = n - (latency_seconds + metres / 343) * rate;
        responses.channel(microphone)[n] =
            scale / metres * std::sph_bessel(0, std::numbers::pi * std::min(std::abs(x), 20.0)) *
            std::exp(-x * x / 30);
      }
    }
  }
  problem.room = std::make_shared<MeasuredRoom>(measurement);
  return problem;
}

class EveryMethodTest : public testing::TestWithParam<std::string> {
 protected:
  static absl::StatusOr<Solution> Design(const Problem& problem, const Signals& signals = {}) {
    if (GetParam() == "pm")
      return DesignOnBins(problem, Method(problem, MatchPressure, PmOptions(), signals));
    if (GetParam() == "am_mm")
      return DesignOnBins(problem, Method(problem, MatchAmplitudesByMm, MmOptions(), signals));
    if (GetParam() == "am_bfgs")
      return DesignOnBins(problem, Method(problem, MatchAmplitudesByBfgs, BfgsOptions(), signals));
    if (GetParam() == "am_admm")
      return DesignOnBins(problem, Method(problem, MatchAmplitudes, AdmmOptions(), signals));
    return DesignOnBins(problem,
                        Method(problem, MatchAmplitudesSmoothly, SmoothOptions(), signals));
  }

  static BandScore Scored(const Problem& problem) {
    const Solution solution = Must(Design(problem));
    return ScoreFilters(problem, solution.levels, solution.filters).overall;
  }
};

INSTANTIATE_TEST_SUITE_P(, EveryMethodTest,
                         testing::Values("pm", "am_admm", "am_mm", "am_bfgs", "am_smooth"),
                         [](const auto& info) { return info.param; });

TEST_P(EveryMethodTest, MakesOneZoneLoudAndTheOtherQuiet) {
  const Score score = Scored(SmallRing()).control;
  EXPECT_NEAR(score.zones[0].level_db, 0, 0.5);
  EXPECT_GT(score.contrast_db.value(), 20);
}

TEST_P(EveryMethodTest, GivesTheSameFiltersEachTime) {
  EXPECT_TRUE(Must(Design(SmallRing())).filters == Must(Design(SmallRing())).filters);
}

TEST_P(EveryMethodTest, DoesAsWellOnACalibrationOfAnyRateLatencyAndScale) {
  const BandScore expected = Scored(SmallRing());
  for (const Problem& problem : {Measured(8000, 0, 1e-6), Measured(44100, 0.04, 3e4)}) {
    const BandScore score = Scored(problem);
    EXPECT_NEAR(score.control.mse_db, expected.control.mse_db, 1);
    EXPECT_NEAR(score.drive_db, expected.drive_db, 0.5);
  }
}

TEST_P(EveryMethodTest, RefusesARoomWithoutSound) {
  EXPECT_THAT(Design(Measured(8000, 0, 0)),
              FailsWith(absl::StatusCode::kFailedPrecondition, "zone \"loud\""));
}

TEST_P(EveryMethodTest, CopesWithABandBeyondTheCalibrations) {
  Problem problem = Measured(8000, 0, 1);
  problem.band.high_hz = 6000;
  const Solution solution = Must(Design(problem));
  EXPECT_TRUE(solution.filters.IsFinite());
  EXPECT_EQ(solution.gain_reduction, 1);
}

TEST_P(EveryMethodTest, KeepsTheBoundOnGainAtEveryFrequency) {
  Problem problem = SmallRing();
  problem.max_gain_db = -15;
  for (const bool beam : {false, true}) {
    problem.beam_out_of_band = beam;
    const Solution solution = Must(Design(problem));
    const double peak = Highest(problem, solution.filters, 0, 8000, LargestGain);
    EXPECT_LE(dsp::DbFromAmplitude(peak), -15);
    EXPECT_GT(dsp::DbFromAmplitude(peak), -17);
    EXPECT_NEAR(dsp::DbFromAmplitude(solution.peak_gain / peak), 0, 0.2);
  }
}

TEST_P(EveryMethodTest, IsMuteAnOctaveAboveTheBandAndTwoBelow) {
  Problem problem = SmallRing();
  for (const int taps : {320, 1024}) {
    problem.taps = taps;
    const Solution solution = Must(Design(problem));
    const double in_band_db =
        ScoreFilters(problem, solution.levels, solution.filters).overall.drive_db;
    for (const Band& outside : {Band{0, 50}, Band{3000, 8000}}) {
      const double drive =
          Highest(problem, solution.filters, outside.low_hz, outside.high_hz, dense::Energy);
      EXPECT_LT(dsp::DbFromPower(drive), in_band_db - 20) << taps << " taps";
    }
  }
}

TEST_P(EveryMethodTest, FollowsATargetsCurve) {
  Problem problem = SmallRing();
  problem.targets[0].curve = {{400, 0}, {600, -10}};
  const Solution solution = Must(Design(problem));
  const Scores scores = ScoreFilters(problem, solution.levels, solution.filters);
  EXPECT_NEAR(scores.octaves.front().control.zones[0].level_db, 0, 1);
  EXPECT_NEAR(scores.octaves.back().control.zones[0].level_db, -10, 1);
}

TEST_P(EveryMethodTest, GivesTheLengthAskedForInTheSmallestProblems) {
  Problem problem = SmallRing();
  problem.room = FreeField2d({{1, 0}}, 343);
  problem.targets = {TargetAt("seat", {{0, 0}}, 1)};
  for (const Band& band : {Band{0, 8000}, Band{1000, 1010}, Band{7000, 8000}}) {
    for (const int taps : {16, 17, 333}) {
      problem.band = band;
      problem.taps = taps;
      const Solution solution = Must(Design(problem));
      EXPECT_EQ(solution.filters.channels(), 1);
      EXPECT_EQ(solution.filters.frames(), taps);
      EXPECT_GT(solution.peak_gain, 0);
    }
  }
}

TEST_P(EveryMethodTest, StopsWhenCancelled) {
  std::stop_source cancel;
  cancel.request_stop();
  EXPECT_THAT(Design(SmallRing(), {.cancel = cancel.get_token()}),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

TEST(DesignAtFrequencyTest, StopsWhenCancelled) {
  const Problem problem = SmallRing();
  std::stop_source cancel;
  cancel.request_stop();
  const SpectralMethod method =
      Method(problem, SearchWeights, AutoOptions(), {.cancel = cancel.get_token()});
  EXPECT_THAT(DesignAtFrequency(problem, 500, method),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

TEST(DesignAtFrequencyTest, KeepsTheBoundOnGain) {
  Problem problem = SmallRing();
  problem.max_gain_db = -20;
  const Weights weights =
      Must(DesignAtFrequency(problem, 500, Method(problem, MatchPressure, PmOptions())));
  EXPECT_NEAR(LargestGain(weights.drive), 0.1, 1e-6);
}

TEST(SpectralDesignTest, RefusesADriveThatIsNotFinite) {
  for (const float bad : {NAN, INFINITY}) {
    const SpectralMethod method = [bad](const Levels&, const SampledProblem& sampled) {
      SpectralDrive result = {Spectra(sampled.loudspeakers, sampled.hertz.bins())};
      result.drive.Set(3, result.drive.bins() / 2, bad);
      return result;
    };
    EXPECT_THAT(DesignOnBins(SmallRing(), method),
                FailsWith(absl::StatusCode::kFailedPrecondition, "not finite"));
    EXPECT_THAT(DesignAtFrequency(SmallRing(), 500, method),
                FailsWith(absl::StatusCode::kFailedPrecondition, "not finite"));
  }
}

}  // namespace
}  // namespace zoned::solvers
