#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "dsp/decibels.h"
#include "solvers/finishing.h"
#include "solvers/measured_room.h"
#include "solvers/metrics.h"
#include "solvers/wpm_fd.h"
#include "solvers/wpm_sd.h"
#include "solvers/wpm_td.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

constexpr int kRate = 16000;
constexpr int kLoudspeakers = 4;
constexpr int kReference = 1;
constexpr int kResponseFrames = 80;
constexpr int kDelayFrames = 20;

Target MicrophoneTarget(const std::vector<int>& microphones, double amplitude, double weight) {
  Target target = {.amplitude = amplitude, .weight = weight};
  for (const int microphone : microphones) {
    target.control.places.push_back({.microphone = microphone});
    target.control.factors.push_back(1);
  }
  return target;
}

// Responses of decaying noise, quiet at both ends, and the whole band: the paper's setting.
Problem NoiseRoom() {
  constexpr int kMicrophones = 5;
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  Measurement measurement = {kRate, Ring(kLoudspeakers, 1), Ring(kMicrophones, 0.1)};
  for (int loudspeaker = 0; loudspeaker < kLoudspeakers; ++loudspeaker) {
    dsp::Signal& responses = measurement.responses.emplace_back(kMicrophones, kResponseFrames);
    for (int microphone = 0; microphone < kMicrophones; ++microphone) {
      for (int n = 20; n < 60; ++n)
        responses.channel(microphone)[n] = normal(random) * std::exp(-n / 10.0);
    }
  }
  return {.room = std::make_shared<MeasuredRoom>(measurement),
          .targets = {MicrophoneTarget({0, 1}, 1, 1), MicrophoneTarget({2, 3}, 0, 1)},
          .sample_rate = kRate,
          .taps = 48,
          .band = {0, kRate / 2.0},
          .max_gain_db = 60,
          .delay_seconds = static_cast<double>(kDelayFrames) / kRate};
}

std::span<const float> ResponseOf(const Problem& problem, int microphone, int loudspeaker) {
  return static_cast<const MeasuredRoom&>(*problem.room)
      .measurement()
      .responses[loudspeaker]
      .channel(microphone);
}

double MeanEnergy(const Problem& problem, const Target& target, const std::vector<int>& speakers) {
  double sum = 0;
  for (const Place& place : target.control.places) {
    for (const int loudspeaker : speakers) {
      for (const float sample : ResponseOf(problem, place.microphone, loudspeaker))
        sum += sample * sample;
    }
  }
  return sum / (target.control.places.size() * speakers.size());
}

// Eq. 18 or 23, with the matrix written out. `weights` has that of a point of each target, and
// `convert` takes a response to the domain of the taps.
template <typename Convert>
dense::Vector DenseTaps(const Problem& problem, const std::vector<double>& weights,
                        double regularization, int taps, Convert convert) {
  const double path_energy = MeanEnergy(problem, problem.Loudest(), {0, 1, 2, 3});
  dense::Matrix matrix;
  dense::Vector wanted;
  for (size_t index = 0; index < weights.size(); ++index) {
    const Target& target = problem.targets[index];
    const double root = std::sqrt(weights[index]);
    const double level =
        target.amplitude * std::sqrt(path_energy / MeanEnergy(problem, target, {kReference}));
    for (size_t point = 0; point < target.control.places.size(); ++point) {
      const int microphone = target.control.places[point].microphone;
      std::vector<float> delayed(kResponseFrames + kDelayFrames);
      std::ranges::copy(ResponseOf(problem, microphone, kReference), &delayed[kDelayFrames]);
      const size_t first = wanted.size();
      for (const dense::Complex sample : convert(delayed))
        wanted.push_back(root * level * target.control.factors[point] * sample);
      wanted.resize(wanted.size() + taps);
      matrix.resize(wanted.size(), dense::Vector(kLoudspeakers * taps));
      for (int loudspeaker = 0; loudspeaker < kLoudspeakers; ++loudspeaker) {
        const dense::Vector path = convert(ResponseOf(problem, microphone, loudspeaker));
        for (int tap = 0; tap < taps; ++tap) {
          for (size_t n = 0; n < path.size(); ++n)
            matrix[first + tap + n][loudspeaker * taps + tap] = root * path[n];
        }
      }
    }
  }
  return dense::Solve(dense::Gram(matrix, regularization * path_energy),
                      dense::Times(dense::Adjoint(matrix), wanted));
}

dense::Vector AsVector(std::span<const float> samples) { return {samples.begin(), samples.end()}; }

WpmSdOptions PaperOptions() {
  WpmSdOptions options;
  options.regularization = 0.01;
  options.silence_share = 0.5;
  options.wave.reference_loudspeaker = kReference;
  return options;
}

// Of one loudspeaker's filter.
double GainDb(const dsp::Signal& filters, int loudspeaker, double hertz) {
  return dsp::DbFromAmplitude(
      std::abs(dense::Transform(filters.channel(loudspeaker), hertz / kRate)));
}

TEST(WpmTdTest, EqualsTheDenseSolution) {
  const Problem problem = NoiseRoom();
  const Solution solution = Must(MatchPressureOnTaps(problem, PaperOptions(), {}));
  EXPECT_LT(dense::RelativeError(AsVector(solution.filters.samples()),
                                 DenseTaps(problem, {0.25, 0.25}, 0.01, problem.taps, AsVector)),
            2e-4);
  EXPECT_EQ(solution.summary.stop_reason, "converged");
}

TEST(WpmTdTest, EqualsTheDenseSolutionWithThreeZonesWeightsAndAProfile) {
  Problem problem = NoiseRoom();
  problem.targets[0].amplitude = 0.5;
  problem.targets[0].control.factors[1] = 0.7F;
  problem.targets[1].weight = 3;
  problem.targets.push_back(MicrophoneTarget({4}, 0.2, 2));
  WpmSdOptions options = PaperOptions();
  options.silence_share = 0.7;
  options.regularization = 0.003;
  const Solution solution = Must(MatchPressureOnTaps(problem, options, {}));
  // The mean weight is 2. Three audible points share 0.3, and two silent ones 0.7.
  const std::vector<double> weights = {0.1 * 1 / 2, 0.35 * 3 / 2, 0.1 * 2 / 2};
  EXPECT_LT(dense::RelativeError(AsVector(solution.filters.samples()),
                                 DenseTaps(problem, weights, 0.003, problem.taps, AsVector)),
            2e-4);
}

TEST(WpmFdTest, EqualsTheClosedFormAtOneFrequency) {
  constexpr double kHertz = 777;
  const Problem problem = NoiseRoom();
  WpmOptions options = PaperOptions();
  options.silence_share = 0.8;
  dense::Matrix transfer = ControlTransfer(problem, kHertz);
  const double path_energy = (dense::Energy(transfer[0]) + dense::Energy(transfer[1])) / 8;
  dense::Vector wanted = {transfer[0][kReference], transfer[1][kReference], 0, 0};
  const double level = std::sqrt(path_energy / (dense::Energy(wanted) / 2));
  for (int row = 0; row < 4; ++row) {
    const double root = std::sqrt(row < 2 ? 0.1 : 0.4);
    wanted[row] *= root * level;
    for (dense::Complex& entry : transfer[row]) entry *= root;
  }
  const Weights weights = Must(MatchPressureAtFrequency(problem, kHertz, options));
  EXPECT_LT(dense::RelativeError(weights.drive,
                                 dense::Solve(dense::Gram(transfer, 0.01 * path_energy),
                                              dense::Times(dense::Adjoint(transfer), wanted))),
            1e-4);
}

TEST(WpmFdTest, MeetsTheDesignOnTapsOnceFiltersAreLong) {
  Problem problem = NoiseRoom();
  problem.taps = 1024;
  problem.delay_seconds = 512.0 / kRate;
  const Solution bins = Must(MatchPressureOnBins(problem, PaperOptions(), {}));
  const Solution taps = Must(MatchPressureOnTaps(problem, PaperOptions(), {}));
  EXPECT_LT(
      dense::RelativeError(AsVector(bins.filters.samples()), AsVector(taps.filters.samples())),
      0.01);
}

TEST(WpmSdTest, ScoresAsTheDenseSolutionOnDecomposedResponses) {
  Problem problem = NoiseRoom();
  problem.taps = 96;
  WpmSdOptions options = PaperOptions();
  options.bank = {.subbands = 8, .decimation = 5, .prototype_taps = 56};
  const Solution solution = Must(MatchPressureInSubbands(problem, options, {}));
  const auto bank = solution.subbands->bank();
  const int taps = bank->SubbandLength(problem.taps);
  const dsp::SubbandDecomposition decomposition(bank, kResponseFrames + kDelayFrames);
  dsp::SubbandFilters expected(bank, kLoudspeakers);
  for (int subband = 0; subband < bank->stored_subbands(); ++subband) {
    const dense::Vector all =
        DenseTaps(problem, {0.25, 0.25}, 0.01, taps, [&](std::span<const float> response) {
          const dsp::SubbandTaps part = decomposition.Decompose(response, subband);
          return dense::Vector(part.begin(), part.end());
        });
    for (int index = 0; index < std::ssize(all); ++index)
      expected.taps(subband, index / taps).emplace_back(all[index]);
  }
  const BandScore ours = ScoreFilters(problem, solution.levels, *solution.subbands).overall;
  const BandScore papers = ScoreFilters(problem, solution.levels, expected).overall;
  // Ours spends less of its taps on the subbands' slopes, which gains a little.
  EXPECT_GT(*ours.control.contrast_db, *papers.control.contrast_db);
  EXPECT_LT(*ours.control.contrast_db, *papers.control.contrast_db + 0.5);
  EXPECT_NEAR(ours.control.mse_db, papers.control.mse_db, 0.1);
  EXPECT_NEAR(ours.drive_db, papers.drive_db, 0.2);
}

TEST(WpmSdTest, EachSubbandHasItsOwnLoudspeakersLengthAndRegularization) {
  const Problem problem = SmallRing();
  WpmSdOptions options;
  const Solution plain = Must(MatchPressureInSubbands(problem, options, {}));
  options.subbands = {
      {0, {.loudspeakers = {9, 3, 0, 6}}}, {1, {.taps = 15}}, {2, {.regularization = 10}}};
  const Solution own = Must(MatchPressureInSubbands(problem, options, {}));
  const size_t usual = own.subbands->bank()->SubbandLength(problem.taps);
  for (int loudspeaker = 0; loudspeaker < 12; ++loudspeaker) {
    EXPECT_EQ(own.subbands->taps(0, loudspeaker).size(), loudspeaker % 3 == 0 ? usual : 0);
    EXPECT_EQ(own.subbands->taps(1, loudspeaker).size(), 15);
    EXPECT_EQ(own.subbands->taps(3, loudspeaker), plain.subbands->taps(3, loudspeaker));
    // Beyond the band.
    EXPECT_TRUE(own.subbands->taps(5, loudspeaker).empty());
  }
  // Each subband is 500 Hz wide.
  const auto score = [&](const Solution& solution, Band band) {
    Problem part = problem;
    part.band = band;
    return ScoreFilters(part, solution.levels, *solution.subbands).overall;
  };
  EXPECT_GT(score(own, {200, 400}).control.contrast_db, 10);
  EXPECT_NEAR(score(own, {650, 850}).control.mse_db, score(plain, {650, 850}).control.mse_db, 0.5);
  EXPECT_LT(score(own, {1150, 1350}).drive_db, score(plain, {1150, 1350}).drive_db - 6);
}

TEST(WpmSdTest, AChangeOfLevelReachesTheSubbands) {
  const Problem problem = SmallRing();
  const Solution solution = Must(MatchPressureInSubbands(problem, {}, {}));
  const std::optional<Solution> half = ChangeLevel(solution, problem, 0.5);
  ASSERT_TRUE(half && half->subbands);
  EXPECT_NEAR(PeakGain(half->subbands->EquivalentFir()), solution.peak_gain / 2, 1e-5);
}

enum class Form { kFd, kTd, kSd };

class WpmTest : public testing::TestWithParam<Form> {
 protected:
  static absl::StatusOr<Solution> Design(const Problem& problem, const Signals& signals = {},
                                         const WpmSdOptions& options = {}) {
    if (GetParam() == Form::kFd) return MatchPressureOnBins(problem, options, signals);
    if (GetParam() == Form::kTd) return MatchPressureOnTaps(problem, options, signals);
    return MatchPressureInSubbands(problem, options, signals);
  }

  static dsp::Signal Played(const Solution& solution) {
    return solution.subbands ? solution.subbands->EquivalentFir() : solution.filters;
  }

  static BandScore ScoreIn(Problem problem, Band band, const Solution& solution) {
    problem.band = band;
    return ScoreFilters(problem, solution.levels, Played(solution)).overall;
  }
};

INSTANTIATE_TEST_SUITE_P(, WpmTest, testing::Values(Form::kFd, Form::kTd, Form::kSd));

TEST_P(WpmTest, FollowsACurveAndIsMutedOutsideTheBand) {
  Problem problem = SmallRing();
  problem.targets[0].curve = {{500, 0}, {1000, -10}};
  const Solution solution = Must(Design(problem));
  EXPECT_EQ(solution.filters.frames(), problem.taps);
  EXPECT_NEAR(ScoreIn(problem, {250, 450}, solution).control.zones[0].level_db, 0, 1);
  EXPECT_NEAR(ScoreIn(problem, {1100, 1400}, solution).control.zones[0].level_db, -10, 1);
  const double drive_db = ScoreIn(problem, problem.band, solution).drive_db;
  EXPECT_LT(ScoreIn(problem, {0, 50}, solution).drive_db, drive_db - 20);
  EXPECT_LT(ScoreIn(problem, {3000, 3100}, solution).drive_db, drive_db - 40);
}

TEST_P(WpmTest, WoofersAndTweetersKeepToTheirBandsAndCombine) {
  Problem problem = SmallRing();
  problem.band = {200, 3000};
  for (int loudspeaker = 0; loudspeaker < 12; ++loudspeaker)
    problem.working_bands.push_back(loudspeaker % 2 == 0 ? Band{0, 800} : Band{800, kRate});
  const Solution solution = Must(Design(problem));
  const dsp::Signal played = Played(solution);
  const double drive_db = ScoreIn(problem, problem.band, solution).drive_db;
  for (int loudspeaker = 0; loudspeaker < 12; ++loudspeaker) {
    for (const double hertz :
         SpreadFrequencies(loudspeaker % 2 == 0 ? Band{1600, 4000} : Band{0, 400}, 40))
      EXPECT_LT(GainDb(played, loudspeaker, hertz), drive_db - 30) << loudspeaker << " " << hertz;
  }
  for (const Band band : {Band{200, 500}, Band{500, 1200}, Band{1200, 3000}}) {
    const Score score = ScoreIn(problem, band, solution).control;
    EXPECT_NEAR(score.zones[0].level_db, 0, 2.5) << band.low_hz;
    EXPECT_GT(score.contrast_db, 6) << band.low_hz;
  }
}

TEST_P(WpmTest, TurnsDownOnlyTheFrequenciesThatPassTheBound) {
  Problem problem = SmallRing();
  problem.targets[0].curve = {{600, 0}, {1000, 20}};
  const Solution unbounded = Must(Design(problem));
  problem.max_gain_db = dsp::DbFromAmplitude(unbounded.peak_gain) - 10;
  const Solution bounded = Must(Design(problem));
  EXPECT_LE(PeakGain(Played(bounded)), 1.0001 * bounded.levels.max_gain);
  EXPECT_LE(PeakGain(bounded.filters), 1.0001 * bounded.levels.max_gain);
  EXPECT_NEAR(ScoreIn(problem, {250, 500}, bounded).control.zones[0].level_db,
              ScoreIn(problem, {250, 500}, unbounded).control.zones[0].level_db, 0.5);
  EXPECT_NEAR(*ScoreIn(problem, {1100, 1400}, bounded).control.contrast_db,
              *ScoreIn(problem, {1100, 1400}, unbounded).control.contrast_db, 1);
}

TEST_P(WpmTest, BeamsWhatLiesOutsideTheBand) {
  Problem problem = SmallRing();
  const Solution muted = Must(Design(problem));
  problem.beam_out_of_band = true;
  const Solution beamed = Must(Design(problem));
  EXPECT_NEAR(ScoreIn(problem, {3000, 7000}, beamed).control.zones[0].level_db, 0, 2);
  EXPECT_NEAR(*ScoreIn(problem, problem.band, beamed).control.contrast_db,
              *ScoreIn(problem, problem.band, muted).control.contrast_db, 0.5);
}

TEST_P(WpmTest, RefusesABandInWhichNoLoudspeakerMayPlay) {
  Problem problem = SmallRing();
  problem.working_bands.assign(12, {5000, 8000});
  EXPECT_THAT(Design(problem), FailsWith(absl::StatusCode::kFailedPrecondition,
                                         "some loudspeaker may play in the band"));
}

TEST_P(WpmTest, CanBeCancelled) {
  const std::stop_source source;
  source.request_stop();
  EXPECT_THAT(Design(SmallRing(), {.cancel = source.get_token()}),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

TEST_P(WpmTest, InAHurryGivesUsableFiltersAndSaysWhetherTheyAreFinal) {
  const Problem problem = SmallRing();
  WpmSdOptions options;
  options.tolerance = 0;
  const std::stop_source source;
  source.request_stop();
  const Solution quick = Must(Design(problem, {.hurry = source.get_token()}, options));
  const Solution full = Must(Design(problem));
  EXPECT_EQ(quick.unfinished, GetParam() != Form::kFd);
  EXPECT_FALSE(full.unfinished);
  EXPECT_LE(quick.summary.iterations, 20);
  EXPECT_NEAR(*ScoreIn(problem, problem.band, quick).control.contrast_db,
              *ScoreIn(problem, problem.band, full).control.contrast_db, 1);
}

}  // namespace
}  // namespace zoned::solvers
