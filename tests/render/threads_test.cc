// The control, audio and device threads at full speed against each other. ThreadSanitizer checks
// the accesses, and the tests check that no mixture of two states is ever heard.

#include <array>
#include <atomic>
#include <map>
#include <thread>
#include <vector>

#include "render/engine.h"
#include "render/generators.h"
#include "render/output.h"
#include "tests/render/eventually.h"
#include "tests/render/signals.h"

namespace zoned::render {
namespace {

TEST(ThreadsTest, SwapsRaceWithTheAudioThread) {
  constexpr int kSwaps = 1000;
  const EngineConfig config = {.sample_rate_hz = 4000,
                               .loudspeakers = 3,
                               .max_taps = 600,
                               .block_frames = 16,
                               .crossfade_seconds = 0.005};
  const auto engine = Must(Engine::Create(config));
  // Slot 0 only ever moves level between outputs 0 and 1, so they have a constant sum.
  const auto swap = [&](int tag) {
    const float share = (tag % 11) / 10.0F;
    ASSERT_THAT(engine->SetFilters(0, GainFilters(config.layout(), {share, 1 - share}), tag),
                IsOk());
  };
  ASSERT_THAT(engine->SetSource(0, Constant(0.5F)), IsOk());
  swap(1);
  Pull(*engine, 160);

  int wrong_frames = 0;
  std::jthread audio([&](const std::stop_token& stop) {
    for (int callback = 0; !stop.stop_requested(); ++callback) {
      const dsp::Signal output = Pull(*engine, 1 + callback % 50);
      for (int frame = 0; frame < output.frames(); ++frame) {
        const float sum = output.channel(0)[frame] + output.channel(1)[frame];
        wrong_frames += std::abs(sum - 0.5F) < 1e-5F ? 0 : 1;
      }
      std::this_thread::yield();
    }
  });

  for (int tag = 2; tag <= kSwaps; ++tag) {
    swap(tag);
    if (tag % 7 == 0) {
      ASSERT_THAT(engine->ClearSlot(1), IsOk());
    }
    ASSERT_THAT(engine->SetFilters(1, GainFilters(config.layout(), {0, 0, 1}), tag), IsOk());
    ASSERT_THAT(engine->SetSource(1, Constant(0.25F)), IsOk());
    ASSERT_THAT(engine->SetLoudspeakerTrim(2, tag % 3), IsOk());
    engine->PostMark(tag);
    const FilterProgress progress = engine->filter_progress(0);
    ASSERT_LE(progress.settled, progress.started);
    ASSERT_LE(engine->meters().loudspeakers[2].peak, 0.51);
    // Keeps the threads in step, so that swaps are heard and not merely overwritten.
    if (tag % 4 == 0) {
      ASSERT_TRUE(Eventually([&] { return engine->filter_progress(0).started == tag; }));
    }
  }
  EXPECT_TRUE(Eventually([&] {
    return engine->filter_progress(0).settled == kSwaps && engine->completed_mark() == kSwaps;
  }));
  audio = {};
  EXPECT_EQ(wrong_frames, 0);
}

TEST(ThreadsTest, ATapGivesTheOutputInOrderAndSkipsWhatItsReaderMissed) {
  constexpr int kBlocks = 4000;
  const EngineConfig config = {
      .sample_rate_hz = 16000, .loudspeakers = 18, .max_taps = 16, .block_frames = 16};
  const auto engine = Must(Engine::Create(config));
  ASSERT_THAT(engine->SetSource(0, Must(MakeNoiseSource({}, config.sample_rate_hz))), IsOk());
  ASSERT_THAT(engine->SetFilters(
                  0, Must(PreparedFilters::Create(RandomSignal(18, 16, 1), config.layout())), 1),
              IsOk());
  const std::shared_ptr<Tap> tap = engine->OpenTap();
  // More than it holds, so the first are lost.
  const int64_t first = Pull(*engine, 2 * config.sample_rate_hz).frames() / config.block_frames;
  dsp::Signal block(config.loudspeakers, config.block_frames);
  ASSERT_EQ(tap->Pop(block, 0), std::nullopt);

  std::vector<dsp::Signal> played;
  std::map<int64_t, dsp::Signal> heard;
  std::jthread audio([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      played.push_back(Pull(*engine, config.block_frames));
      std::this_thread::yield();
    }
  });
  while (heard.size() < kBlocks) {
    const std::optional<int64_t> number = tap->Pop(block, 0);
    if (!number) std::this_thread::yield();
    if (!number) continue;
    ASSERT_TRUE(heard.empty() || *number > heard.rbegin()->first);
    heard[*number] = block;
  }
  audio = {};
  for (const auto& [number, signal] : heard) ASSERT_TRUE(signal == played.at(number - first));
}

TEST(ThreadsTest, SwapsBetweenBanksAndFirFiltersRaceWithTheAudioThread) {
  constexpr int kSwaps = 600;
  const EngineConfig config = {.sample_rate_hz = 4000,
                               .loudspeakers = 2,
                               .max_taps = 800,
                               .block_frames = 16,
                               .crossfade_seconds = 0.005};
  const auto engine = Must(Engine::Create(config));
  const std::array banks = {Must(dsp::GdftBank::Create({8, 4, 64})),
                            Must(dsp::GdftBank::Create({6, 3, 48}))};
  // A constant passes every bank unchanged, so the outputs have a constant sum here too.
  const auto filters_for = [&](int tag) {
    const float share = (tag % 11) / 10.0F;
    if (tag % 5 < 2) return GainFilters(config.layout(), {share, 1 - share});
    dsp::SubbandFilters filters(banks[tag % 3 % 2], 2);
    for (int subband = 0; subband < filters.bank()->stored_subbands(); ++subband) {
      filters.taps(subband, 0) = {share};
      filters.taps(subband, 1) = {1 - share};
      // Long enough for a tail.
      if (tag % 2 == 0) filters.taps(subband, 1).resize(200);
    }
    return Must(PreparedFilters::Create(filters, config.layout()));
  };
  ASSERT_THAT(engine->SetSource(0, Constant(0.5F)), IsOk());
  ASSERT_THAT(engine->SetFilters(0, filters_for(1), 1), IsOk());
  Pull(*engine, 320);

  int wrong_frames = 0;
  std::jthread audio([&](const std::stop_token& stop) {
    for (int callback = 0; !stop.stop_requested(); ++callback) {
      const dsp::Signal output = Pull(*engine, 1 + callback % 50);
      for (int frame = 0; frame < output.frames(); ++frame) {
        const float sum = output.channel(0)[frame] + output.channel(1)[frame];
        wrong_frames += std::abs(sum - 0.5F) < 1e-3F ? 0 : 1;
      }
      std::this_thread::yield();
    }
  });

  for (int tag = 2; tag <= kSwaps; ++tag) {
    // A second slot shares the filters, and has no source.
    const auto filters = filters_for(tag);
    ASSERT_THAT(engine->SetFilters(0, filters, tag), IsOk());
    if (tag % 7 == 0) {
      ASSERT_THAT(engine->ClearSlot(1), IsOk());
    }
    ASSERT_THAT(engine->SetFilters(1, filters, tag), IsOk());
    if (tag % 4 == 0) {
      ASSERT_TRUE(Eventually([&] { return engine->filter_progress(0).started == tag; }));
    }
  }
  EXPECT_TRUE(Eventually([&] { return engine->filter_progress(0).settled == kSwaps; }));
  audio = {};
  EXPECT_EQ(wrong_frames, 0);
}

TEST(ThreadsTest, EnginesAreReplacedFromTwoThreadsWhileAThirdWatches) {
  const auto output = Must(Output::Open(kVirtualDevice));
  const auto play = [&](int sample_rate_hz) {
    const std::shared_ptr<Engine> engine = Must(Engine::Create(
        {.sample_rate_hz = sample_rate_hz, .loudspeakers = 2, .max_taps = 1, .block_frames = 64}));
    engine->PostMark(1);
    EXPECT_THAT(output->Play(engine), IsOk());
    return std::weak_ptr(engine);
  };
  const auto play_many = [&](std::vector<std::weak_ptr<Engine>>& engines) {
    for (int turn = 0; turn < 20; ++turn) {
      engines.push_back(play(turn % 5 == 4 ? 8000 : 16000));
      std::this_thread::sleep_for(std::chrono::milliseconds(3));
    }
  };

  const std::jthread watcher([&](const std::stop_token& stop) {
    for (uint64_t frames = 0; !stop.stop_requested(); std::this_thread::yield()) {
      const uint64_t later_frames = output->status().frames;
      EXPECT_GE(later_frames, frames);
      frames = later_frames;
    }
  });
  std::vector<std::weak_ptr<Engine>> ours;
  std::vector<std::weak_ptr<Engine>> theirs;
  std::thread other(play_many, std::ref(theirs));
  play_many(ours);
  other.join();

  const std::shared_ptr<Engine> last = play(16000).lock();
  EXPECT_TRUE(Eventually([&] { return last->completed_mark() == 1; }));
  ours.insert(ours.end(), theirs.begin(), theirs.end());
  for (const auto& engine : ours) EXPECT_TRUE(Eventually([&] { return engine.expired(); }));
}

}  // namespace
}  // namespace zoned::render
