// The engine's subband rendering against the bank's equations and direct convolution, on every
// instruction set that the machine runs.

#include <optional>
#include <set>
#include <string>

#include "dsp/decibels.h"
#include "render/engine.h"
#include "render/offline.h"
#include "render/prepared_subbands.h"
#include "render/subband_kernels.h"
#include "render/subband_voice.h"
#include "tests/dsp/plain_bank.h"
#include "tests/each_target.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

using dsp::GdftSettings;
using dsp::kPaperBank;

constexpr double kToleranceDb = -100;
constexpr int kFadeFrames = 300;

// A bank, or FIR filters.
using Kind = std::optional<GdftSettings>;
constexpr Kind kFir;
constexpr GdftSettings kDefault;

std::shared_ptr<const dsp::GdftBank> Bank(const GdftSettings& settings) {
  return Must(dsp::GdftBank::Create(settings));
}

EngineConfig ConfigFor(const FilterLayout& layout) {
  return {.loudspeakers = layout.loudspeakers,
          .max_taps = layout.max_taps,
          .block_frames = layout.block_frames,
          .crossfade_seconds = kFadeFrames / 48000.0,
          .ceiling_db = 200};
}

dsp::Signal RenderWhole(const dsp::SubbandFilters& filters, const FilterLayout& layout,
                        const dsp::Signal& input) {
  const auto engine = Must(Engine::Create(ConfigFor(layout)));
  EXPECT_THAT(engine->SetFilters(0, Must(PreparedFilters::Create(filters, layout)), 1), IsOk());
  EXPECT_THAT(engine->SetSource(0, Loop(input)), IsOk());
  dsp::Signal output(layout.loudspeakers, input.frames());
  int done = 0;
  const auto keep = [&](const dsp::Signal& piece) {
    for (int channel = 0; channel < piece.channels(); ++channel) {
      std::ranges::copy(piece.channel(channel), &output.channel(channel)[done]);
    }
    done += piece.frames();
    return absl::OkStatus();
  };
  EXPECT_THAT(RenderOffline(*engine, input.frames(), keep), IsOk());
  return output;
}

// Noise that goes through a series of random filters.
class Performance {
 public:
  Performance(const FilterLayout& layout, const std::vector<Kind>& kinds)
      : config_(ConfigFor(layout)) {
    int delay = 0;
    for (const Kind& kind : kinds) delay = std::max(delay, kind ? kind->prototype_taps : 0);
    // Long enough to fill the history, and an odd number of blocks, to vary the phase of a change.
    turn_frames_ =
        (((layout.max_taps + 2 * delay + 2 * kFadeFrames) / layout.block_frames + 3) | 1) *
        layout.block_frames;
    input_ = RandomSignal(1, static_cast<int>(kinds.size()) * turn_frames_, 1);
    for (const Kind& kind : kinds) {
      const int seed = static_cast<int>(sets_.size()) + 2;
      Set& set = sets_.emplace_back();
      if (kind.has_value()) {
        const dsp::SubbandFilters filters =
            dsp::RandomSubbandFilters(Bank(*kind), layout.loudspeakers, layout.max_taps, seed);
        set.prepared = Must(PreparedFilters::Create(filters, layout));
        // It is last heard in the turn after its own.
        const int frames = std::min<int>(input_.frames(), (sets_.size() + 1) * turn_frames_);
        set.outputs = dsp::ThroughPlainBank(filters, input_.samples().first(frames));
      } else {
        set.fir = RandomSignal(layout.loudspeakers, layout.max_taps, seed,
                               1 / std::sqrt(layout.max_taps));
        set.prepared = Must(PreparedFilters::Create(set.fir, layout));
      }
    }
    // When each fade begins is the engine's choice; all else follows from the definitions.
    Render({layout.block_frames}, /*note_fades=*/true);
    for (int loudspeaker = 0; loudspeaker < layout.loudspeakers; ++loudspeaker) {
      for (int frame = 0; frame < input_.frames(); ++frame) {
        expected_.push_back(Expected(loudspeaker, frame));
      }
    }
  }

  // The largest error of any sample, relative to the RMS. Callback sizes are used in rotation.
  double ErrorDb(const std::vector<int>& callback_frames) {
    const dsp::Signal output = Render(callback_frames, /*note_fades=*/false);
    if (!output.IsFinite()) return INFINITY;
    double error = 0;
    double energy = 0;
    for (int index = 0; index < expected_.size(); ++index) {
      error = std::max(error, std::abs(output.samples()[index] - expected_[index]));
      energy += expected_[index] * expected_[index];
    }
    return 20 * std::log10(error / std::sqrt(energy / expected_.size()));
  }

 private:
  struct Set {
    std::shared_ptr<const PreparedFilters> prepared;
    dsp::Signal fir;
    // For subband filters, what they give if they play from the first frame on.
    std::vector<std::vector<double>> outputs;
  };

  dsp::Signal Render(const std::vector<int>& callback_frames, bool note_fades) {
    const auto engine = Must(Engine::Create(config_));
    engine->SkipOpeningRamp();
    EXPECT_THAT(engine->SetSource(0, Loop(input_)), IsOk());
    dsp::Signal output(config_.loudspeakers, input_.frames());
    for (int frame = 0, callback = 0; frame < output.frames(); ++callback) {
      if (frame % turn_frames_ == 0) {
        const int turn = frame / turn_frames_;
        EXPECT_EQ(engine->filter_progress(0).settled, turn);
        EXPECT_THAT(engine->SetFilters(0, sets_[turn].prepared, turn + 1), IsOk());
      }
      const int frames = std::min(callback_frames[callback % callback_frames.size()],
                                  turn_frames_ - frame % turn_frames_);
      CallBack(*engine, {}, output, frame, frames);
      if (note_fades && engine->filter_progress(0).started > starts_.size())
        starts_.push_back(frame);
      frame += frames;
    }
    EXPECT_EQ(engine->filter_progress(0).settled, sets_.size());
    return output;
  }

  double Expected(int loudspeaker, int frame) const {
    const auto through = [&](const Set& set) {
      return set.outputs.empty() ? ConvolveAt(input_.samples(), set.fir.channel(loudspeaker), frame)
                                 : set.outputs[loudspeaker].at(frame);
    };
    int set = static_cast<int>(starts_.size()) - 1;
    while (starts_[set] > frame) --set;
    const double progress = (frame - starts_[set] + 1.0) / kFadeFrames;
    if (set == 0 || progress >= 1) return through(sets_[set]);
    const double weight = 3 * std::pow(progress, 2) - 2 * std::pow(progress, 3);
    return weight * through(sets_[set]) + (1 - weight) * through(sets_[set - 1]);
  }

  const EngineConfig config_;
  int turn_frames_;
  dsp::Signal input_;
  std::vector<Set> sets_;
  // The frame at which each set began to sound.
  std::vector<int> starts_ = {0};
  // [loudspeaker][frame]
  std::vector<double> expected_;
};

struct Series {
  std::string name;
  FilterLayout layout;
  std::vector<Kind> kinds;
};

void PrintTo(const Series& series, std::ostream* stream) { *stream << series.name; }

class SubbandSwapTest : public testing::TestWithParam<Series> {};

TEST_P(SubbandSwapTest, EqualsThePlainBank) {
  const auto& [name, layout, kinds] = GetParam();
  Performance performance(layout, kinds);
  const int block_frames = layout.block_frames;
  ForEachTarget([&] { EXPECT_LT(performance.ErrorDb({block_frames}), kToleranceDb); });
}

INSTANTIATE_TEST_SUITE_P(
    Series, SubbandSwapTest,
    testing::Values(
        Series{"EveryKindOfSwap", {3, 1500, 256}, {kDefault, kDefault, kPaperBank, kFir, kDefault}},
        Series{"SeveralGroups", {35, 300, 64}, {kFir, kPaperBank, kDefault}},
        Series{"SeveralGroupsWithTails", {35, 3000, 64}, {kDefault, kPaperBank}},
        Series{"BlocksShorterThanTheDecimation", {2, 700, 16}, {kPaperBank, kDefault, kFir}},
        Series{"LongestBlocks", {1, 500, 8192}, {kDefault, kPaperBank, kFir}},
        Series{"OneTap", {2, 1, 32}, {kDefault, kFir, kPaperBank}},
        Series{"SmallestBanks",
               {17, 40, 32},
               {GdftSettings{2, 1, 2}, GdftSettings{4, 3, 9}, GdftSettings{6, 1, 31}}},
        // The longest reach that this size of input history must hold.
        Series{"LargestBanks",
               {2, 496, 16},
               {GdftSettings{128, 80, 1024}, GdftSettings{128, 127, 1017},
                GdftSettings{126, 125, 1024}, GdftSettings{100, 7, 333}}},
        Series{"CatchingUpOverManyBlocks", {1, 14800, 16}, {kDefault, kPaperBank, kDefault}}),
    testing::PrintToStringParamName());

TEST(SubbandTest, AnyCallbackSizeEqualsThePlainBank) {
  Performance performance({2, 400, 64}, {kDefault, kFir, kPaperBank});
  const std::vector<std::vector<int>> patterns = {
      {1}, {63}, {441}, {5000}, {64, 0, 7, 300, 1, 128}};
  for (const std::vector<int>& sizes : patterns) {
    EXPECT_LT(performance.ErrorDb(sizes), kToleranceDb) << testing::PrintToString(sizes);
  }
}

TEST(SubbandTest, EachTargetRunsCodeOfItsOwn) {
  std::set<const SubbandKernels*> kernels;
  ForEachTarget([&] { kernels.insert(&BestSubbandKernels()); });
  EXPECT_EQ(kernels.size(), hwy::SupportedAndGeneratedTargets().size());
}

TEST(SubbandTest, UnitTapsDelayByTheBanksDelayAndNoMore) {
  dsp::SubbandFilters filters(Bank(kDefault), 1);
  for (int subband = 0; subband < filters.bank()->stored_subbands(); ++subband) {
    filters.taps(subband, 0) = {1};
  }
  const dsp::Signal input = RandomSignal(1, 10000, 1);
  const dsp::Signal output = RenderWhole(filters, {1, 1, 256}, input);
  const int delay = filters.bank()->delay_samples();
  for (int frame = delay; frame < input.frames(); ++frame) {
    ASSERT_NEAR(output.samples()[frame], input.samples()[frame - delay], 2e-3) << frame;
  }
}

// What is left of noise when the equivalent FIR filter's output is taken from the engine's.
double MeasuredAliasingDb(const GdftSettings& settings) {
  const FilterLayout layout = {2, 600, 256};
  const auto bank = Bank(settings);
  dsp::SubbandFilters filters(bank, layout.loudspeakers);
  const int length = bank->SubbandLength(layout.max_taps);
  for (int index = 0; index < layout.loudspeakers * bank->stored_subbands(); ++index) {
    const dsp::Signal parts = RandomSignal(2, length, index + 2);
    for (int tap = 0; tap < length; ++tap) {
      filters.taps(index / layout.loudspeakers, index % layout.loudspeakers)
          .emplace_back(parts.channel(0)[tap], parts.channel(1)[tap]);
    }
  }
  const dsp::Signal input = RandomSignal(1, 20000, 1);
  const dsp::Signal output = RenderWhole(filters, layout, input);
  const dsp::Signal fir = filters.EquivalentFir();
  double wanted = 0;
  double rest = 0;
  for (int loudspeaker = 0; loudspeaker < layout.loudspeakers; ++loudspeaker) {
    for (int frame = 0; frame < input.frames(); ++frame) {
      const double sample = ConvolveAt(input.samples(), fir.channel(loudspeaker), frame);
      wanted += sample * sample;
      rest += std::pow(output.channel(loudspeaker)[frame] - sample, 2);
    }
  }
  return dsp::DbFromPower(rest / wanted);
}

TEST(SubbandTest, AliasesAsMuchAsTheBankStates) {
  EXPECT_NEAR(MeasuredAliasingDb(kPaperBank), Bank(kPaperBank)->aliasing_db(), 1);
  const double measured_db = MeasuredAliasingDb(kDefault);
  EXPECT_NEAR(measured_db, Bank(kDefault)->aliasing_db(), 1);
  EXPECT_LT(measured_db, -65);
}

TEST(SubbandTest, SlotsShareFiltersAndMayOpenLate) {
  const FilterLayout layout = {2, 300, 64};
  constexpr int kOpening = 7 * 64;
  constexpr int kRampFrames = 960;
  const dsp::SubbandFilters filters = dsp::RandomSubbandFilters(Bank(kDefault), 2, 300, 1);
  const auto prepared = Must(PreparedFilters::Create(filters, layout));
  const auto engine = Must(Engine::Create(ConfigFor(layout)));
  engine->SkipOpeningRamp();
  const dsp::Signal early = RandomSignal(1, 4000, 2);
  ASSERT_THAT(engine->SetFilters(0, prepared, 1), IsOk());
  ASSERT_THAT(engine->SetSource(0, Loop(early)), IsOk());
  dsp::Signal output(2, early.frames());
  CallBack(*engine, {}, output, 0, kOpening);

  // Silent while its slot ramps up, so that the ramp leaves no trace.
  dsp::Signal late = RandomSignal(1, early.frames(), 3);
  std::fill_n(late.samples().begin(), kRampFrames, 0.0F);
  ASSERT_THAT(engine->SetFilters(5, prepared, 1), IsOk());
  ASSERT_THAT(engine->SetSource(5, Loop(late)), IsOk());
  CallBack(*engine, {}, output, kOpening, output.frames() - kOpening);

  dsp::Signal both = early;
  for (int frame = kOpening; frame < both.frames(); ++frame) {
    both.samples()[frame] += late.samples()[frame - kOpening];
  }
  const std::vector<double> expected = dsp::ThroughPlainBank(filters, both.samples())[1];
  for (int frame = 0; frame < output.frames(); ++frame) {
    ASSERT_NEAR(output.channel(1)[frame], expected[frame], 1e-5) << frame;
  }
}

TEST(SubbandTest, AVoiceKeepsToItsBudgetAndItsPlaceInTheHistory) {
  constexpr int kGroups = 3;
  constexpr int kFrames = 16;
  const FilterLayout layout = {kGroups * kLanes, 2500, kFrames};
  const dsp::SubbandFilters few = dsp::RandomSubbandFilters(Bank({8, 2, 12}), kGroups, 2500, 1);
  dsp::SubbandFilters filters(few.bank(), layout.loudspeakers);
  for (int subband = 0; subband < few.bank()->stored_subbands(); ++subband) {
    for (int group = 0; group < kGroups; ++group) {
      filters.taps(subband, group * kLanes) = few.taps(subband, group);
    }
  }
  const auto prepared = Must(PreparedFilters::Create(filters, layout));
  ASSERT_TRUE(prepared->subbands()->has_tails());
  const dsp::Signal input = RandomSignal(1, 16000, 2);
  const std::vector<std::vector<double>> expected = dsp::ThroughPlainBank(few, input.samples());
  const std::vector<float> gains(kFrames, 1);

  InputHistory history(layout);
  SubbandVoice voice(*prepared, 0);
  constexpr int kFirstBlock = 200;
  constexpr int kFirstBlockWithBudget = 700;
  for (int block = 0; block < input.frames() / kFrames; ++block) {
    history.Push(input.samples().subspan(block * kFrames, kFrames), block);
    if (block < kFirstBlock) continue;
    int64_t budget = block >= kFirstBlockWithBudget && block % 2 == 0 ? 1 : 0;
    voice.Advance(history, budget);
    // At most one pass of one group, which covers each tap twice.
    ASSERT_GT(budget, -2 * few.bank()->stored_subbands() * few.length());
    if (!voice.ready()) continue;
    dsp::AlignedVector<float> bus(kGroups * kFrames * kLanes);
    voice.Mix(gains, bus);
    for (int at = 0; at < kGroups * kFrames; ++at) {
      ASSERT_NEAR(bus[at * kLanes], expected[at / kFrames][block * kFrames + at % kFrames], 1e-5);
    }
  }
  EXPECT_TRUE(voice.ready());
}

TEST(SubbandTest, FiltersWithoutTapsAreSilent) {
  const dsp::Signal output =
      RenderWhole(dsp::SubbandFilters(Bank(kDefault), 20), {20, 100, 64}, RandomSignal(1, 1000, 1));
  EXPECT_EQ(output, dsp::Signal(20, 1000));
}

TEST(SubbandTest, OverflowBecomesSilenceAndLeavesNoTrace) {
  const FilterLayout layout = {1, 100, 64};
  const auto engine = Must(Engine::Create(ConfigFor(layout)));
  dsp::SubbandFilters filters(Bank(kDefault), 1);
  filters.taps(0, 0) = {{3e38F, 3e38F}, {-3e38F, 3e38F}};
  ASSERT_THAT(engine->SetFilters(0, Must(PreparedFilters::Create(filters, layout)), 1), IsOk());
  ASSERT_THAT(engine->SetSource(0, Constant(50)), IsOk());
  EXPECT_TRUE(Pull(*engine, 2048).IsFinite());
  EXPECT_GT(engine->meters().non_finite_samples, 0);

  filters.taps(0, 0) = {1e-3F};
  ASSERT_THAT(engine->SetFilters(0, Must(PreparedFilters::Create(filters, layout)), 2), IsOk());
  EXPECT_TRUE(Pull(*engine, 2048).IsFinite());
  const uint64_t dropped = engine->meters().non_finite_samples;
  EXPECT_GT(Peak(Pull(*engine, 2048).samples()), 0);
  EXPECT_EQ(engine->meters().non_finite_samples, dropped);
}

TEST(SubbandTest, RefusesFiltersThatDoNotFitOrAreNotFinite) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  const FilterLayout layout = {2, 1500, 64};
  EXPECT_THAT(PreparedFilters::Create(dsp::SubbandFilters(Bank(kPaperBank), 3), layout),
              FailsWith(kInvalid, "3 filters for 2 loudspeakers"));
  dsp::SubbandFilters filters(Bank(kPaperBank), 2);
  filters.taps(14, 1).resize(70);
  EXPECT_THAT(PreparedFilters::Create(filters, layout), FailsWith(kInvalid, "takes up to 69"));
  filters.taps(14, 1).resize(69);
  EXPECT_THAT(PreparedFilters::Create(filters, layout), IsOk());
  for (const std::complex<float> bad : {std::complex<float>(NAN, 0), {0, INFINITY}}) {
    filters.taps(14, 1)[68] = bad;
    EXPECT_THAT(PreparedFilters::Create(filters, layout),
                FailsWith(kInvalid, "tap 68 of the filter for loudspeaker 1 in subband 14"));
  }
}

}  // namespace
}  // namespace zoned::render
