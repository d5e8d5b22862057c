// Generated and replayed sources.

#include <numbers>

#include "dsp/fft.h"
#include "render/generators.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

using testing::ElementsAre;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
constexpr int kRate = 48000;
constexpr int kFrames = 1 << 19;

std::vector<float> Take(const std::unique_ptr<Source>& source, int frames, int piece = 256) {
  std::vector<float> samples(frames, NAN);
  for (int done = 0; done < frames; done += piece) {
    source->Read({}, std::span(samples).subspan(done, std::min(piece, frames - done)));
  }
  return samples;
}

double MeanProduct(std::span<const float> left, std::span<const float> right) {
  double sum = 0;
  for (int frame = 0; frame < left.size(); ++frame) sum += left[frame] * right[frame];
  return sum / left.size();
}

double LevelDb(std::span<const float> samples) {
  return 10 * std::log10(MeanProduct(samples, samples));
}

double BandLevelDb(const std::vector<float>& samples, double low_hz, double high_hz) {
  dsp::RealFft fft(kFrames);
  std::copy(samples.begin(), samples.end(), fft.time().begin());
  fft.Forward();
  double power = 0;
  for (int bin = low_hz / kRate * kFrames; bin < high_hz / kRate * kFrames; ++bin) {
    power += 2 * std::norm(fft.spectrum()[bin] / float{kFrames});
  }
  return 10 * std::log10(power);
}

TEST(NoiseTest, HasItsLevelAtEveryRate) {
  for (const int rate : {8000, 48000, 192000}) {
    for (const NoiseColor color : {NoiseColor::kPink, NoiseColor::kWhite}) {
      const auto samples = Take(Must(MakeNoiseSource({.color = color}, rate)), kFrames);
      EXPECT_NEAR(LevelDb(samples), kSafeLevelDb, 0.3) << rate;
      EXPECT_LT(Peak(samples), 0.6) << rate;
    }
  }
}

TEST(NoiseTest, PinkIsLevelAndWhiteRisesByThreeDecibelsAnOctave) {
  const auto pink = Take(Must(MakeNoiseSource({}, kRate)), kFrames);
  const auto white = Take(Must(MakeNoiseSource({.color = NoiseColor::kWhite}, kRate)), kFrames);
  for (const double low_hz : {62.5, 250.0, 1000.0, 4000.0, 8000.0}) {
    EXPECT_NEAR(BandLevelDb(pink, low_hz, 2 * low_hz), BandLevelDb(pink, 500, 1000), 0.8) << low_hz;
    EXPECT_NEAR(BandLevelDb(white, low_hz, 2 * low_hz),
                kSafeLevelDb + 10 * std::log10(2 * low_hz / kRate), 0.5);
  }
}

TEST(NoiseTest, RepeatsWithItsSeedAndIsUncorrelatedAcrossSeeds) {
  const auto first = Take(Must(MakeNoiseSource({.seed = 1}, kRate)), kFrames);
  EXPECT_TRUE(first == Take(Must(MakeNoiseSource({.seed = 1}, kRate)), kFrames, 37));
  const auto second = Take(Must(MakeNoiseSource({.seed = 2}, kRate)), kFrames);
  EXPECT_NEAR(MeanProduct(first, second) / MeanProduct(first, first), 0, 0.05);
}

TEST(ToneTest, IsASineOfItsFrequencyAndLevel) {
  const auto samples =
      Take(Must(MakeToneSource({.frequency_hz = 997.3, .level_db = -6}, kRate)), kFrames);
  const double amplitude = std::sqrt(2 * std::pow(10, -0.6));
  for (int frame = 0; frame < kFrames; frame += 101) {
    ASSERT_NEAR(samples[frame], amplitude * std::sin(2 * std::numbers::pi * 997.3 * frame / kRate),
                1e-6);
  }
}

TEST(MelodyTest, HasItsLevelAndBandAndNoGaps) {
  std::vector<float> previous(kFrames);
  for (uint64_t seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    const auto samples = Take(Must(MakeMelodySource({.seed = seed}, kRate)), kFrames);
    EXPECT_NEAR(LevelDb(samples), kSafeLevelDb, 1);
    EXPECT_NEAR(BandLevelDb(samples, 200, 4000), LevelDb(samples), 0.05);
    EXPECT_LT(Peak(samples), 0.8);
    constexpr int kWindow = 2048;
    for (int frame = 0; frame < kFrames; frame += kWindow) {
      ASSERT_GT(LevelDb(std::span(samples).subspan(frame, kWindow)), kSafeLevelDb - 12);
    }
    EXPECT_NEAR(MeanProduct(samples, previous) / MeanProduct(samples, samples), 0, 0.1);
    previous = samples;
  }
}

TEST(GeneratorsTest, RefuseBadOptions) {
  EXPECT_THAT(MakeNoiseSource({.level_db = 1}, kRate).status(), FailsWith(kInvalid, "level_db"));
  EXPECT_THAT(MakeMelodySource({.level_db = NAN}, kRate).status(), FailsWith(kInvalid, "level_db"));
  EXPECT_THAT(MakeNoiseSource({}, 0).status(), FailsWith(kInvalid, "sample_rate_hz"));
  for (const double frequency_hz : {0.0, 24000.0, double{NAN}}) {
    EXPECT_THAT(MakeToneSource({.frequency_hz = frequency_hz}, kRate).status(),
                FailsWith(kInvalid, "frequency_hz"));
  }
}

TEST(ClipSourceTest, LoopsOrEndsInSilence) {
  const auto clip = std::make_shared<dsp::Signal>(1, 3);
  std::ranges::copy(std::vector<float>{1, 2, 3}, clip->samples().begin());
  for (const int piece : {1, 2, 7}) {
    EXPECT_THAT(Take(MakeLoopSource(clip), 7, piece), ElementsAre(1, 2, 3, 1, 2, 3, 1));
    EXPECT_THAT(Take(MakeOneShotSource(clip), 7, piece), ElementsAre(1, 2, 3, 0, 0, 0, 0));
  }
}

TEST(ClipSourceTest, AnEmptyClipIsSilence) {
  EXPECT_THAT(Take(MakeLoopSource(nullptr), 2), ElementsAre(0, 0));
  EXPECT_THAT(Take(Loop(dsp::Signal(1, 0)), 2), ElementsAre(0, 0));
}

}  // namespace
}  // namespace zoned::render
