// The engine around the convolver: ramps, fades, limiter, channels, meters and offline rendering.

#include "render/engine.h"

#include <limits>
#include <numbers>

#include "render/generators.h"
#include "render/offline.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

using testing::Each;
using testing::FloatNear;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
constexpr int kBlock = 64;
// Of a ramp, and of a crossfade by default.
constexpr int kRamp = 960;
constexpr int kSecond = 48000;
constexpr float kRounding = 2e-6F;
// The steepest step of a smooth fade between 0 and 1.
constexpr float kFadeStep = 1.5F / kRamp + kRounding;

class EngineTest : public testing::Test {
 protected:
  EngineTest() { Build(); }

  void Build() { engine_ = Must(Engine::Create(config_)); }

  void SetFilters(int slot, const std::vector<float>& gains, uint64_t tag = 1) {
    ASSERT_THAT(engine_->SetFilters(slot, GainFilters(config_.layout(), gains), tag), IsOk());
  }

  void Fill(int slot, std::unique_ptr<Source> source, const std::vector<float>& gains) {
    ASSERT_THAT(engine_->SetSource(slot, std::move(source)), IsOk());
    SetFilters(slot, gains);
  }

  dsp::Signal Next(int frames) { return Pull(*engine_, frames); }

  // Runs past every ramp that has been asked for, and checks each output's level.
  void ExpectSettlesAt(const std::vector<float>& levels) {
    Next(3 * kRamp);
    const dsp::Signal output = Next(kBlock);
    ASSERT_EQ(output.channels(), levels.size());
    for (int channel = 0; channel < levels.size(); ++channel) {
      for (const float sample : output.channel(channel)) {
        ASSERT_NEAR(sample, levels[channel], levels[channel] == 0 ? 0 : kRounding) << channel;
      }
    }
  }

  // Checks that output 0 goes smoothly from one level to another in the time of a ramp.
  void ExpectRamp(float from, float to) {
    const dsp::Signal output = Next(kRamp);
    EXPECT_NEAR(output.channel(0).front(), from, 1e-4);
    EXPECT_NEAR(output.channel(0)[kRamp / 2 - 1], (from + to) / 2, kRounding);
    EXPECT_NEAR(output.channel(0).back(), to, kRounding);
    EXPECT_LE(LargestStep(output.channel(0)), kFadeStep * std::abs(to - from) + kRounding);
  }

  EngineConfig config_ = {.loudspeakers = 3, .max_taps = 2000, .block_frames = kBlock};
  std::unique_ptr<Engine> engine_;
};

TEST_F(EngineTest, IsSilentUntilItHasFiltersAndASource) {
  ExpectSettlesAt({0, 0, 0});
  ASSERT_THAT(engine_->SetSource(0, Constant(1)), IsOk());
  SetFilters(1, {1, 1, 1});
  ExpectSettlesAt({0, 0, 0});
}

TEST_F(EngineTest, RampsUpFromSilenceAtTheStartAndForALaterProgram) {
  Fill(0, Constant(0.5F), {1, 0, 0});
  const dsp::Signal opening = Next(kRamp);
  EXPECT_LT(opening.channel(0).front(), 1e-5);
  EXPECT_LT(LargestStep(opening.channel(0)), 2 * kFadeStep);
  ExpectSettlesAt({0.5F, 0, 0});

  Fill(kSlots - 1, Constant(0.25F), {1, 0, 1});
  const dsp::Signal joining = Next(kRamp);
  EXPECT_NEAR(joining.channel(0).front(), 0.5, 1e-5);
  EXPECT_LT(LargestStep(joining.channel(0)), kFadeStep);
  ExpectSettlesAt({0.75F, 0, 0.25F});
}

TEST_F(EngineTest, EveryChangeOfLevelIsARamp) {
  Fill(0, Constant(0.5F), {1, 1, 1});
  Next(kRamp);
  ASSERT_THAT(engine_->SetGain(0, 0.5), IsOk());
  ExpectRamp(0.5F, 0.25F);
  ASSERT_THAT(engine_->SetMasterGain(2), IsOk());
  ExpectRamp(0.25F, 0.5F);
  ASSERT_THAT(engine_->SetLoudspeakerTrim(0, -1), IsOk());
  ExpectRamp(0.5F, -0.5F);
  ASSERT_THAT(engine_->SetSource(0, Constant(-0.25F)), IsOk());
  ExpectRamp(-0.5F, 0.25F);
  ASSERT_THAT(engine_->SetMute(0, true), IsOk());
  ExpectRamp(0.25F, 0);
  ASSERT_THAT(engine_->SetMute(0, false), IsOk());
  ExpectRamp(0, 0.25F);
  ASSERT_THAT(engine_->ClearSlot(0), IsOk());
  ExpectRamp(0.25F, 0);
}

TEST_F(EngineTest, FadeGainsSumToOne) {
  Fill(0, Constant(0.5F), {1, 0, 1});
  Next(kRamp);
  SetFilters(0, {0, 1, 1}, 2);
  const dsp::Signal output = Next(kRamp);
  for (int frame = 0; frame < kRamp; ++frame) {
    ASSERT_NEAR(output.channel(0)[frame] + output.channel(1)[frame], 0.5, kRounding);
    ASSERT_NEAR(output.channel(2)[frame], 0.5, kRounding);
  }
  EXPECT_NEAR(output.channel(1)[kRamp / 2 - 1], 0.25, kRounding);
  EXPECT_LE(LargestStep(output.channel(1)), kFadeStep / 2 + kRounding);
}

TEST_F(EngineTest, AFadeFinishesAndThenTheLatestFiltersWin) {
  Fill(0, Constant(0.5F), {0, 0, 0});
  Next(kRamp);
  SetFilters(0, {1, 0, 0}, 2);
  Next(kBlock);
  EXPECT_EQ(engine_->filter_progress(0).started, 2);
  EXPECT_EQ(engine_->filter_progress(0).settled, 1);

  SetFilters(0, {0, 1, 0}, 3);
  Next(kBlock);
  SetFilters(0, {0, 0, 1}, 4);
  const dsp::Signal output = Next(2 * kRamp);
  EXPECT_NEAR(Peak(output.channel(0)), 0.5, kRounding);
  EXPECT_EQ(Peak(output.channel(1)), 0);
  EXPECT_EQ(engine_->filter_progress(0).settled, 4);
  ExpectSettlesAt({0, 0, 0.5F});
}

TEST_F(EngineTest, MutesHoldFromTheFirstSampleAndThroughSwapsAndClearing) {
  engine_->SetMasterMute(true);
  Fill(0, Constant(0.5F), {1, 1, 1});
  EXPECT_EQ(Peak(Next(2 * kRamp).samples()), 0);

  ASSERT_THAT(engine_->SetMute(0, true), IsOk());
  Next(kRamp);
  engine_->SetMasterMute(false);
  SetFilters(0, {1, -1, 1}, 2);
  EXPECT_EQ(Peak(Next(2 * kRamp).samples()), 0);
  ASSERT_THAT(engine_->ClearSlot(0), IsOk());
  Fill(0, Constant(0.5F), {1, 1, 1});
  EXPECT_EQ(Peak(Next(2 * kRamp).samples()), 0);
}

TEST_F(EngineTest, ALongCrossfadeDoesNotSlowAMute) {
  config_.crossfade_seconds = 10;
  Build();
  Fill(0, Constant(0.5F), {1, 1, 1});
  Next(kRamp);
  SetFilters(0, {0, 1, 0}, 2);
  Next(kBlock);
  engine_->SetMasterMute(true);
  ExpectSettlesAt({0, 0, 0});
}

TEST_F(EngineTest, AClearedSlotForgetsItsHistory) {
  Fill(0, Constant(0.5F), {1, 0, 0});
  Next(4 * kRamp);
  ASSERT_THAT(engine_->ClearSlot(0), IsOk());
  EXPECT_EQ(engine_->filter_progress(0).started, 0);
  dsp::Signal echo(3, 2000);
  echo.channel(1).back() = 1;
  ASSERT_THAT(engine_->SetFilters(0, Must(PreparedFilters::Create(echo, config_.layout())), 2),
              IsOk());
  EXPECT_EQ(Peak(Next(4 * kRamp).channel(1)), 0);
}

TEST_F(EngineTest, AMarkCompletesWithItsRampEvenUnderConstantChange) {
  Fill(0, Constant(0.5F), {1, 1, 1});
  engine_->PostMark(7);
  for (int frame = 0; frame < kRamp; frame += kBlock) {
    EXPECT_EQ(engine_->completed_mark(), 0);
    Next(kBlock);
    ASSERT_THAT(engine_->SetGain(0, 1.0 / (frame + 2)), IsOk());
  }
  EXPECT_EQ(engine_->completed_mark(), 7);
}

TEST_F(EngineTest, ReleasesFiltersOnlyOnceTheyAreSilent) {
  auto filters = GainFilters(config_.layout(), {1, 1, 1});
  const std::weak_ptr<const PreparedFilters> first = filters;
  ASSERT_THAT(engine_->SetFilters(0, std::move(filters), 1), IsOk());
  Next(kRamp);
  SetFilters(0, {1, 0, 0}, 2);
  Next(kBlock);
  engine_->CollectGarbage();
  EXPECT_FALSE(first.expired());
  Next(kRamp);
  EXPECT_FALSE(first.expired());
  engine_->CollectGarbage();
  EXPECT_TRUE(first.expired());
}

TEST_F(EngineTest, TrimsAndMutesFollowLoudspeakersThroughTheChannelMap) {
  config_.channel_map = {4, 0, 2};
  Build();
  Fill(0, Constant(1), {0.1F, 0.2F, 0.3F});
  ExpectSettlesAt({0.2F, 0, 0.3F, 0, 0.1F});
  ASSERT_THAT(engine_->SetLoudspeakerTrim(0, 4), IsOk());
  ASSERT_THAT(engine_->SetLoudspeakerMute(1, true), IsOk());
  ExpectSettlesAt({0, 0, 0.3F, 0, 0.4F});
}

TEST_F(EngineTest, SilencesTheSpareOutputsOfALargerDevice) {
  Fill(0, Constant(0.5F), {1, 1, 1});
  dsp::Signal outputs = RandomSignal(5, kRamp, 1);
  CallBack(*engine_, {}, outputs, 0, kRamp);
  EXPECT_GT(Peak(outputs.channel(2)), 0.4);
  EXPECT_EQ(Peak(outputs.channel(3)), 0);
  EXPECT_EQ(Peak(outputs.channel(4)), 0);
}

TEST_F(EngineTest, DeviceInputsAreLateByTheLatencyThatItReports) {
  config_.inputs = 2;
  const dsp::Signal inputs = RandomSignal(2, 1600, 1, 0.5F);
  for (const auto& [callback_frames, latency] : {std::pair{5 * kBlock, 0}, {100, kBlock}}) {
    Build();
    engine_->SkipOpeningRamp();
    Fill(0, MakeInputSource(1), {1, 0, 0});
    dsp::Signal outputs(3, inputs.frames());
    for (int frame = 0; frame < inputs.frames(); frame += callback_frames) {
      CallBack(*engine_, inputs, outputs, frame, callback_frames);
    }
    ASSERT_EQ(engine_->latency_frames(), latency);
    for (int frame = 2 * kBlock; frame < inputs.frames(); ++frame) {
      ASSERT_NEAR(outputs.channel(0)[frame], inputs.channel(1)[frame - latency], kRounding);
    }
    Next(4 * kBlock);
    EXPECT_LT(Peak(Next(kBlock).samples()), kRounding) << "missing inputs are silent";
  }
}

TEST_F(EngineTest, LimiterAppliesOneGainToAllLoudspeakers) {
  // The loud one is in another group of vector lanes than the first.
  config_.loudspeakers = 20;
  config_.ceiling_db = -6;
  Build();
  std::vector<float> gains(20, 0.125F);
  gains[18] = -8;
  Fill(0, Loop(RandomSignal(1, 5000, 1)), gains);
  const dsp::Signal output = Next(kSecond / 4);
  EXPECT_LE(Peak(output.samples()), std::pow(10, -6.0 / 20));
  EXPECT_GT(Peak(output.samples()), 0.5);
  for (int frame = 0; frame < output.frames(); ++frame) {
    ASSERT_NEAR(output.channel(0)[frame] * -64, output.channel(18)[frame], 1e-5) << frame;
  }
  EXPECT_NEAR(engine_->meters().limiter_reduction_db, 20 * std::log10(8) + 6, 0.1);
}

TEST_F(EngineTest, LimiterKeepsAToneCleanAndLetsGoAfterwards) {
  Fill(0, Must(MakeToneSource({.frequency_hz = 100, .level_db = 0}, kSecond)), {4, 0, 0});
  Next(kSecond);
  const dsp::Signal output = Next(kSecond / 5);
  for (int frame = 0; frame < output.frames(); ++frame) {
    const double tone = std::sin(2 * std::numbers::pi * 100 * frame / kSecond);
    ASSERT_NEAR(output.channel(0)[frame], std::pow(10, -1.0 / 20) * tone, 0.005) << frame;
  }
  ASSERT_THAT(engine_->SetSource(0, Constant(0.125F)), IsOk());
  Next(2 * kSecond);
  ExpectSettlesAt({0.5F, 0, 0});
  EXPECT_EQ(engine_->meters().limiter_reduction_db, 0);
}

TEST_F(EngineTest, NonFiniteSourceSamplesBecomeSilenceAndAreCounted) {
  const dsp::Signal clean = RandomSignal(1, 10 * kBlock, 1, 0.5F);
  dsp::Signal dirty = clean;
  dirty.samples()[5] = NAN;
  dirty.samples()[70] = INFINITY;
  dirty.samples()[300] = -INFINITY;
  engine_->SkipOpeningRamp();
  Fill(0, Loop(dirty), {1, 0, 0});
  const dsp::Signal output = Next(clean.frames());
  for (int frame = 0; frame < clean.frames(); ++frame) {
    const float expected = std::isfinite(dirty.samples()[frame]) ? clean.samples()[frame] : 0;
    ASSERT_NEAR(output.channel(0)[frame], expected, kRounding) << frame;
  }
  EXPECT_EQ(engine_->meters().non_finite_samples, 3);
}

TEST_F(EngineTest, OverflowStaysUnderTheCeilingAndPasses) {
  constexpr float kHuge = std::numeric_limits<float>::max();
  ASSERT_THAT(engine_->SetMasterGain(1000), IsOk());
  Fill(0, Loop(RandomSignal(1, 999, 1, kHuge)), {kHuge, 1e30F, 1});
  const dsp::Signal output = Next(4 * kRamp);
  EXPECT_TRUE(output.IsFinite());
  EXPECT_LT(Peak(output.samples()), 0.9);
  const Meters meters = engine_->meters();
  EXPECT_GT(meters.non_finite_samples, 0);
  EXPECT_TRUE(std::isfinite(meters.limiter_reduction_db + meters.programs[0].rms +
                            meters.loudspeakers[1].rms));

  ASSERT_THAT(engine_->SetMasterGain(1), IsOk());
  Fill(0, Constant(0.5F), {1, 1, 1});
  Next(2 * kSecond);
  ExpectSettlesAt({0.5F, 0.5F, 0.5F});
}

TEST_F(EngineTest, FlushesDenormalsAndRestoresTheCallersMode) {
  engine_->SkipOpeningRamp();
  Fill(0, Constant(1e-20F), {1e-20F, 1, 0});
  const dsp::Signal output = Next(kBlock);
  EXPECT_EQ(Peak(output.channel(0)), 0);
  EXPECT_GT(Peak(output.channel(1)) * 1e-20F, 0);
}

TEST_F(EngineTest, MetersShowPeakAndRmsAndThenFall) {
  ASSERT_THAT(engine_->SetGain(2, 0.5), IsOk());
  Fill(2, Must(MakeToneSource({.frequency_hz = 1000, .level_db = -20}, kSecond)), {4, 1, 0});
  Next(2 * kSecond);
  const Meters meters = engine_->meters();
  EXPECT_NEAR(meters.programs[2].rms, 0.1, 0.001);
  EXPECT_NEAR(meters.programs[2].peak, 0.1 * std::numbers::sqrt2, 0.001);
  EXPECT_EQ(meters.programs[0].peak, 0);
  ASSERT_EQ(meters.loudspeakers.size(), 3);
  EXPECT_NEAR(meters.loudspeakers[0].rms, 0.2, 0.002);
  EXPECT_NEAR(meters.loudspeakers[1].peak, 0.05 * std::numbers::sqrt2, 0.001);
  EXPECT_EQ(meters.loudspeakers[2].rms, 0);
  EXPECT_EQ(meters.limiter_reduction_db, 0);

  engine_->SetMasterMute(true);
  Next(kSecond);
  EXPECT_NEAR(engine_->meters().loudspeakers[0].peak / meters.loudspeakers[0].peak, 0.1, 0.005);
}

TEST_F(EngineTest, RefusesBadChangesAndPlaysOn) {
  Fill(0, Constant(0.5F), {1, 1, 1});
  EXPECT_THAT(engine_->SetGain(kSlots, 1), FailsWith(kInvalid, "no slot 16"));
  EXPECT_THAT(engine_->ClearSlot(-1), FailsWith(kInvalid, "no slot -1"));
  EXPECT_THAT(engine_->SetGain(0, NAN), FailsWith(kInvalid, "gain is nan"));
  EXPECT_THAT(engine_->SetMasterGain(1001), FailsWith(kInvalid, "gain is 1001"));
  EXPECT_THAT(engine_->SetLoudspeakerTrim(3, 1), FailsWith(kInvalid, "no loudspeaker 3"));
  EXPECT_THAT(engine_->SetLoudspeakerTrim(0, INFINITY), FailsWith(kInvalid, "gain is inf"));
  EXPECT_THAT(engine_->SetFilters(0, nullptr, 2), FailsWith(kInvalid, "null"));
  EXPECT_THAT(engine_->SetFilters(0, GainFilters({3, 2000, 128}, {}), 2),
              FailsWith(kInvalid, "prepare them again"));
  EXPECT_THAT(engine_->SetSource(0, MakeInputSource(0)), FailsWith(kInvalid, "1 device inputs"));
  ExpectSettlesAt({0.5F, 0.5F, 0.5F});
}

TEST(EngineConfigTest, ErrorsNameTheField) {
  const std::vector<std::pair<EngineConfig, std::string>> cases = {
      {{.loudspeakers = 0, .max_taps = 1}, "0 loudspeakers"},
      {{.loudspeakers = 2, .max_taps = 0}, "max_taps"},
      {{.sample_rate_hz = 0, .loudspeakers = 2, .max_taps = 1}, "sample_rate_hz"},
      {{.loudspeakers = 2, .max_taps = 1, .block_frames = 100}, "block_frames"},
      {{.loudspeakers = 2, .max_taps = 1, .crossfade_seconds = -1}, "crossfade_seconds"},
      {{.loudspeakers = 2, .max_taps = 1, .ceiling_db = NAN}, "ceiling_db"},
      {{.loudspeakers = 2, .max_taps = 1, .channel_map = {0}}, "1 entries for 2"},
      {{.loudspeakers = 2, .max_taps = 1, .channel_map = {0, -1}}, "channel_map[1]"},
      {{.loudspeakers = 2, .max_taps = 1, .channel_map = {5, 5}}, "to output 5"},
      {{.loudspeakers = 2, .max_taps = 1, .inputs = -1}, "inputs"}};
  for (const auto& [config, text] : cases) {
    EXPECT_THAT(Engine::Create(config).status(), FailsWith(kInvalid, text));
  }
}

TEST_F(EngineTest, OfflineRenderingIsThePlainConvolution) {
  constexpr int kFrames = 10001;
  dsp::Signal input = RandomSignal(1, kFrames, 1);
  const dsp::Signal filters = RandomSignal(3, 500, 2, 0.01F);
  ASSERT_THAT(engine_->SetSource(0, Loop(input)), IsOk());
  ASSERT_THAT(engine_->SetFilters(0, Must(PreparedFilters::Create(filters, config_.layout())), 1),
              IsOk());
  ASSERT_THAT(engine_->SetGain(0, 0.5), IsOk());
  std::vector<float> errors;
  const auto compare = [&](const dsp::Signal& piece) {
    for (const float sample : piece.channel(2)) {
      const int frame = static_cast<int>(errors.size());
      errors.push_back(sample - 0.5 * ConvolveAt(input.samples(), filters.channel(2), frame));
    }
    return absl::OkStatus();
  };
  ASSERT_THAT(RenderOffline(*engine_, kFrames, compare), IsOk());
  EXPECT_EQ(errors.size(), kFrames);
  EXPECT_THAT(errors, Each(FloatNear(0, 2e-7F)));
}

TEST_F(EngineTest, OfflineRenderingStopsAtTheFirstError) {
  int calls = 0;
  const auto fail = [&](const dsp::Signal& /*piece*/) {
    ++calls;
    return absl::DataLossError("disk full");
  };
  EXPECT_THAT(RenderOffline(*engine_, kSecond, fail),
              FailsWith(absl::StatusCode::kDataLoss, "disk full"));
  EXPECT_EQ(calls, 1);
}

}  // namespace
}  // namespace zoned::render
