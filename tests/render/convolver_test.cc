// The engine's output against direct convolution, on every instruction set that the machine runs.

#include <hwy/targets.h>

#include <array>
#include <complex>
#include <set>

#include "render/engine.h"
#include "render/kernels.h"
#include "render/partition_plan.h"
#include "tests/each_target.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

constexpr double kToleranceDb = -100;
constexpr int kFadeFrames = 300;

// Two programs of noise, each of which goes through a series of random filters.
class Performance {
 public:
  // `taps` has the length of each set of filters.
  Performance(const FilterLayout& layout, const std::vector<int>& taps)
      : config_{.loudspeakers = layout.loudspeakers,
                .max_taps = layout.max_taps,
                .block_frames = layout.block_frames,
                .crossfade_seconds = kFadeFrames / 48000.0,
                .ceiling_db = 200} {
    // Long enough to fill the history, and an odd number of blocks so that the changes fall at
    // different points in the cycles of the longer partitions.
    turn_frames_ =
        (((layout.max_taps + 4 * kFadeFrames) / layout.block_frames + 2) | 1) * layout.block_frames;
    frames_ = static_cast<int>(taps.size()) * turn_frames_;
    int seed = 0;
    for (Program& program : programs_) {
      program.input = RandomSignal(1, frames_, ++seed);
      for (const int length : taps) {
        program.filters.push_back(
            RandomSignal(layout.loudspeakers, length, ++seed, 1 / std::sqrt(length)));
      }
    }
    // When each fade begins is the engine's choice; all else follows from the definitions.
    Render({layout.block_frames}, /*note_fades=*/true);
    ComputeExpected();
  }

  // The largest error of any sample, relative to the RMS. Callback sizes are used in rotation.
  double ErrorDb(const std::vector<int>& callback_frames) {
    const dsp::Signal output = Render(callback_frames, /*note_fades=*/false);
    if (!output.IsFinite()) return INFINITY;
    double error = 0;
    double energy = 0;
    for (const auto& [loudspeaker, frame, value] : expected_) {
      error = std::max(error, std::abs(output.channel(loudspeaker)[frame] - value));
      energy += value * value;
    }
    return 20 * std::log10(error / std::sqrt(energy / expected_.size()));
  }

 private:
  struct Program {
    dsp::Signal input;
    std::vector<dsp::Signal> filters;
    // The frame at which each set of filters began to sound.
    std::vector<int> starts = {0};
  };

  struct Sample {
    int loudspeaker;
    int frame;
    double value;
  };

  dsp::Signal Render(const std::vector<int>& callback_frames, bool note_fades) {
    const auto engine = Must(Engine::Create(config_));
    engine->SkipOpeningRamp();
    dsp::Signal output(config_.loudspeakers, frames_);
    for (int frame = 0, callback = 0; frame < frames_; ++callback) {
      if (frame % turn_frames_ == 0) BeginTurn(*engine, frame / turn_frames_);
      const int frames = std::min(callback_frames[callback % callback_frames.size()],
                                  turn_frames_ - frame % turn_frames_);
      CallBack(*engine, {}, output, frame, frames);
      for (int slot = 0; note_fades && slot < programs_.size(); ++slot) {
        std::vector<int>& starts = programs_[slot].starts;
        if (engine->filter_progress(slot).started > starts.size()) starts.push_back(frame);
      }
      frame += frames;
    }
    EXPECT_EQ(engine->filter_progress(1).settled, programs_[1].filters.size());
    return output;
  }

  void BeginTurn(Engine& engine, int turn) const {
    for (int slot = 0; slot < programs_.size(); ++slot) {
      const Program& program = programs_[slot];
      const auto filters = Must(PreparedFilters::Create(program.filters[turn], config_.layout()));
      ASSERT_THAT(engine.SetFilters(slot, filters, turn + 1), IsOk());
      if (turn > 0) continue;
      ASSERT_THAT(engine.SetSource(slot, Loop(program.input)), IsOk());
    }
  }

  static double Expected(const Program& program, int loudspeaker, int frame) {
    const auto through = [&](int set) {
      return ConvolveAt(program.input.samples(), program.filters[set].channel(loudspeaker), frame);
    };
    int set = static_cast<int>(program.starts.size()) - 1;
    while (program.starts[set] > frame) --set;
    const double progress = (frame - program.starts[set] + 1.0) / kFadeFrames;
    if (set == 0 || progress >= 1) return through(set);
    const double weight = 3 * std::pow(progress, 2) - 2 * std::pow(progress, 3);
    return weight * through(set) + (1 - weight) * through(set - 1);
  }

  // Takes every sample of a small case, and an even scatter over a large one.
  void ComputeExpected() {
    constexpr int64_t kMaxProducts = 100'000'000;
    const int samples = frames_ * config_.loudspeakers;
    const int stride = static_cast<int>(int64_t{samples} * config_.max_taps / kMaxProducts) | 1;
    for (int index = 0; index < samples; index += stride) {
      const int loudspeaker = index / frames_;
      const int frame = index % frames_;
      double value = 0;
      for (const Program& program : programs_) value += Expected(program, loudspeaker, frame);
      expected_.push_back({loudspeaker, frame, value});
    }
  }

  const EngineConfig config_;
  int turn_frames_;
  int frames_;
  std::array<Program, 2> programs_;
  std::vector<Sample> expected_;
};

class ConvolverTest : public testing::TestWithParam<FilterLayout> {};

TEST_P(ConvolverTest, EqualsDirectConvolutionThroughSwaps) {
  const int taps = GetParam().max_taps;
  // Short filters leave the later stages idle, and the long ones after them need the full history.
  Performance performance(GetParam(), {taps, taps, taps / 7 + 1, taps});
  ForEachTarget([&] { EXPECT_LT(performance.ErrorDb({GetParam().block_frames}), kToleranceDb); });
}

INSTANTIATE_TEST_SUITE_P(Layouts, ConvolverTest,
                         testing::Values(FilterLayout{1, 1, 16}, FilterLayout{3, 220, 256},
                                         FilterLayout{16, 257, 32}, FilterLayout{17, 1500, 16},
                                         FilterLayout{83, 2100, 32}, FilterLayout{48, 4096, 256},
                                         FilterLayout{64, 16384, 128}, FilterLayout{2, 50000, 512},
                                         FilterLayout{2, 20000, 8192}),
                         [](const testing::TestParamInfo<FilterLayout>& info) {
                           return std::to_string(info.param.loudspeakers) + "x" +
                                  std::to_string(info.param.max_taps) + "In" +
                                  std::to_string(info.param.block_frames);
                         });

TEST(CallbackSizeTest, AnySizeEqualsDirectConvolution) {
  Performance performance({19, 1200, 64}, {1200, 1200, 900});
  const std::vector<std::vector<int>> patterns = {{1},   {63},   {65},
                                                  {441}, {5000}, {64, 0, 7, 300, 1, 128}};
  ForEachTarget([&] {
    for (const std::vector<int>& sizes : patterns) {
      EXPECT_LT(performance.ErrorDb(sizes), kToleranceDb) << testing::PrintToString(sizes);
    }
  });
}

TEST(KernelsTest, EachTargetRunsCodeOfItsOwn) {
  std::set<const Kernels*> kernels;
  ForEachTarget([&] { kernels.insert(&BestKernels()); });
  EXPECT_EQ(kernels.size(), hwy::SupportedAndGeneratedTargets().size());
}

TEST(KernelsTest, ComplexConvolutionEqualsItsDefinition) {
  for (int size = 16; size <= 1024; size *= 2) {
    // [sample][real, imaginary][lane]. The input is the first lane, and the filters half as long.
    const dsp::Signal input = RandomSignal(2 * size, kLanes, 1);
    dsp::Signal filters = RandomSignal(2 * size, kLanes, 2, 1 / std::sqrt(size));
    std::ranges::fill(filters.samples().subspan(size * kLanes), 0.0F);
    const auto at = [](const dsp::Signal& signal, int sample, int lane) {
      return std::complex<double>(signal.channel(2 * sample)[lane],
                                  signal.channel(2 * sample + 1)[lane]);
    };
    ForEachTarget([&] {
      const auto spectrum_of = [&](dsp::Signal signal) {
        float* const values = signal.samples().data();
        BestKernels().transform(size, values, values, kTileBins * 2 * kLanes);
        return signal;
      };
      const dsp::Signal filter_spectra = spectrum_of(filters);
      dsp::Signal scratch = spectrum_of(input);
      std::vector<float> input_spectrum(2 * size);
      for (int part = 0; part < 2 * size; ++part) input_spectrum[part] = scratch.channel(part)[0];
      dsp::Signal output(size, kLanes);
      BestKernels().convolve_complex({.size = size,
                                      .filters = filter_spectra.samples().data(),
                                      .partitions = 1,
                                      .inputs = input_spectrum.data(),
                                      .ring_size = 1},
                                     scratch.samples().data(), output.samples().data());
      for (int sample = 0; sample < size / 2; ++sample) {
        const int lane = sample % kLanes;
        std::complex<double> sum = 0;
        for (int tap = 0; tap < size / 2; ++tap) {
          sum += at(filters, tap, lane) * at(input, size / 2 + sample - tap, 0);
        }
        ASSERT_LT(std::abs(at(output, sample, lane) / (1.0 * size) - sum), 1e-5) << size;
      }
    });
  }
}

TEST(KernelsTest, TrimScalesEachLaneAndDropsWhatIsNotFinite) {
  constexpr int kFrames = 16;
  dsp::Signal input = RandomSignal(kFrames, kLanes, 1);
  input.channel(2)[3] = NAN;
  input.channel(9)[15] = -INFINITY;
  const dsp::Signal gains = RandomSignal(2, kLanes, 2);
  const dsp::Signal weights = RandomSignal(1, kFrames, 3);
  ForEachTarget([&] {
    dsp::Signal bus = input;
    const TrimResult result = BestKernels().trim(gains.channel(0).data(), gains.channel(1).data(),
                                                 weights.samples(), bus.samples().data());
    for (int frame = 0; frame < kFrames; ++frame) {
      for (int lane = 0; lane < kLanes; ++lane) {
        const float weight = weights.samples()[frame];
        const float gain = (1 - weight) * gains.channel(0)[lane] + weight * gains.channel(1)[lane];
        const float sample = input.channel(frame)[lane];
        EXPECT_NEAR(bus.channel(frame)[lane], std::isfinite(sample) ? gain * sample : 0, 1e-6);
      }
    }
    EXPECT_EQ(result.non_finite_samples, 2);
    EXPECT_EQ(result.peak, Peak(bus.samples()));
  });
}

TEST(KernelsTest, PeaksAndLimitingEqualPlainLoops) {
  constexpr int kFrames = 32;
  constexpr float kCeiling = 0.4F;
  const dsp::Signal input = RandomSignal(kFrames, kLanes, 1);
  const dsp::Signal gains = RandomSignal(1, kFrames, 2);
  ForEachTarget([&] {
    std::vector<float> frame_peaks(kFrames, 0.9F);
    BestKernels().raise_peaks(input.samples().data(), frame_peaks);
    for (int frame = 0; frame < kFrames; ++frame) {
      EXPECT_EQ(frame_peaks[frame], std::max(0.9F, Peak(input.channel(frame))));
    }

    dsp::Signal bus = input;
    dsp::AlignedVector<float> peaks(kLanes);
    dsp::AlignedVector<float> energies(kLanes);
    BestKernels().limit(gains.samples(), kCeiling, bus.samples().data(), peaks.data(),
                        energies.data());
    for (int lane = 0; lane < kLanes; ++lane) {
      float peak = 0;
      float energy = 0;
      for (int frame = 0; frame < kFrames; ++frame) {
        const float sample =
            std::clamp(input.channel(frame)[lane] * gains.samples()[frame], -kCeiling, kCeiling);
        EXPECT_EQ(bus.channel(frame)[lane], sample);
        peak = std::max(peak, std::abs(sample));
        energy += sample * sample;
      }
      EXPECT_EQ(peaks[lane], peak);
      EXPECT_NEAR(energies[lane], energy, 1e-5);
    }
  });
}

TEST(PartitionPlanTest, CoversEveryTapOnce) {
  for (int block_frames = kMinBlockFrames; block_frames <= kMaxBlockFrames; block_frames *= 2) {
    for (int taps = 1; taps <= kMaxTaps; taps += taps / 9 + 1) {
      const std::vector<Stage> stages = PlanPartitions(taps, block_frames);
      ASSERT_EQ(stages.front().size, block_frames);
      int covered = 0;
      for (const Stage& stage : stages) {
        ASSERT_EQ(stage.first_tap, covered);
        ASSERT_GT(stage.partitions, 0);
        covered += stage.size * stage.partitions;
      }
      ASSERT_GE(covered, taps);
      ASSERT_LT(covered - stages.back().size, taps);
    }
  }
}

TEST(PreparedFiltersTest, RefusesFiltersThatDoNotFitOrAreNotFinite) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  const FilterLayout layout = {2, 100, 64};
  EXPECT_THAT(PreparedFilters::Create(dsp::Signal(3, 100), layout),
              FailsWith(kInvalid, "3 filters for 2 loudspeakers"));
  EXPECT_THAT(PreparedFilters::Create(dsp::Signal(2, 101), layout),
              FailsWith(kInvalid, "101 taps"));
  EXPECT_THAT(PreparedFilters::Create(dsp::Signal(2, 0), layout), FailsWith(kInvalid, "0 taps"));
  for (const float bad : {NAN, INFINITY, -INFINITY}) {
    dsp::Signal filters(2, 100);
    filters.channel(1)[99] = bad;
    EXPECT_THAT(PreparedFilters::Create(filters, layout),
                FailsWith(kInvalid, "tap 99 of the filter for loudspeaker 1"));
  }
}

}  // namespace
}  // namespace zoned::render
