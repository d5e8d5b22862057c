// The loads that the benchmarks put on the engine, and how they are timed.

#ifndef ZONED_TESTS_RENDER_WORKLOADS_H_
#define ZONED_TESTS_RENDER_WORKLOADS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <functional>
#include <memory>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "render/engine.h"

namespace zoned::render {

inline constexpr int kSampleRateHz = 48000;
// A whole number of cycles of the longest partitions, ours and the peer's.
inline constexpr int kRoundFrames = 32768;
inline constexpr int kRounds = 15;

struct Workload {
  int programs;
  FilterLayout layout;

  std::string Name() const {
    return absl::StrFormat("%d x %d, %d taps, blocks of %d", programs, layout.loudspeakers,
                           layout.max_taps, layout.block_frames);
  }
  double BlockMicroseconds() const { return 1e6 * layout.block_frames / kSampleRateHz; }
  int RoundBlocks() const { return kRoundFrames / layout.block_frames; }
};

inline constexpr Workload kSmall = {2, {48, 4096, 256}};
inline constexpr Workload kLarge = {4, {64, 16384, 128}};

inline void Require(bool condition, const std::string& failure) {
  if (condition) return;
  absl::FPrintF(stderr, "the benchmark failed: %s\n", failure);
  std::exit(EXIT_FAILURE);
}

inline void Require(const absl::Status& status) { Require(status.ok(), status.ToString()); }

// Runs the report that the command line names, or all of them.
inline int RunReports(const std::vector<std::pair<std::string, void (*)()>>& reports, int argc,
                      char** argv) {
  std::string names;
  bool found = false;
  for (const auto& [name, report] : reports) {
    names += name + ", ";
    if (argc > 1 && argv[1] != name) continue;
    found = true;
    report();
  }
  Require(found, "choose " + names + "or nothing for all");
  return EXIT_SUCCESS;
}

// CPU time, so that other load on the machine matters little.
inline double CpuMicroseconds(const std::function<void()>& work,
                              clockid_t clock = CLOCK_PROCESS_CPUTIME_ID) {
  timespec start{};
  timespec end{};
  clock_gettime(clock, &start);
  work();
  clock_gettime(clock, &end);
  return 1e6 * (end.tv_sec - start.tv_sec) + 1e-3 * (end.tv_nsec - start.tv_nsec);
}

inline double Quantile(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[std::lround(share * (values.size() - 1))];
}

inline double MedianOf(int rounds, const std::function<double()>& measure) {
  std::vector<double> values(rounds);
  std::generate(values.begin(), values.end(), measure);
  return Quantile(values, 0.5);
}

inline dsp::Signal Noise(int channels, int frames, int seed, float peak) {
  std::mt19937 random(seed);
  dsp::Signal signal(channels, frames);
  for (float& sample : signal.samples()) sample = peak * (random() * 0x1p-31F - 1);
  return signal;
}

// Quiet enough to stay under the limiter's ceiling.
inline dsp::Signal Filters(const FilterLayout& layout, int seed) {
  return Noise(layout.loudspeakers, layout.max_taps, seed, 0.1F / std::sqrt(layout.max_taps));
}

inline std::shared_ptr<const PreparedFilters> Prepare(const FilterLayout& layout, int seed) {
  return PreparedFilters::Create(Filters(layout, seed), layout).value();
}

// Gives another set of filters for each seed.
using Preparer = std::function<std::shared_ptr<const PreparedFilters>(const FilterLayout&, int)>;

// Does what a device's callback would: takes a block of each input and fills every output.
class Renderer {
 public:
  explicit Renderer(const Workload& workload)
      : workload_(workload),
        inputs_(Noise(workload.programs, kRoundFrames, 0, 1)),
        outputs_(workload.layout.loudspeakers, workload.layout.block_frames) {}
  virtual ~Renderer() = default;

  void RenderBlock() {
    Render(position_);
    position_ = (position_ + outputs_.frames()) % kRoundFrames;
  }

  // Per block, over all threads.
  double TimeRound() {
    const int blocks = workload_.RoundBlocks();
    return CpuMicroseconds([&] {
             for (int block = 0; block < blocks; ++block) RenderBlock();
           }) /
           blocks;
  }

  const dsp::Signal& outputs() const { return outputs_; }

 protected:
  virtual void Render(int first_frame) = 0;

  const Workload workload_;
  const dsp::Signal inputs_;
  dsp::Signal outputs_;

 private:
  int position_ = 0;
};

// The whole engine, with its gains, meters and limiter.
class Ours final : public Renderer {
 public:
  explicit Ours(const Workload& workload, const Preparer& prepare = Prepare)
      : Renderer(workload),
        engine_(Engine::Create({.sample_rate_hz = kSampleRateHz,
                                .loudspeakers = workload.layout.loudspeakers,
                                .max_taps = workload.layout.max_taps,
                                .block_frames = workload.layout.block_frames,
                                .inputs = workload.programs})
                    .value()),
        from_(workload.programs),
        to_(outputs_.channels()) {
    for (int slot = 0; slot < workload.programs; ++slot) {
      Require(engine_->SetFilters(slot, prepare(workload.layout, slot + 1), 1));
      Require(engine_->SetSource(slot, MakeInputSource(slot)));
    }
    for (int output = 0; output < to_.size(); ++output) {
      to_[output] = outputs_.channel(output).data();
    }
    TimeRound();
  }

  Engine& engine() { return *engine_; }

 private:
  void Render(int first_frame) override {
    for (int input = 0; input < from_.size(); ++input) {
      from_[input] = &inputs_.channel(input)[first_frame];
    }
    engine_->Process({from_, to_, outputs_.frames()});
  }

  const std::unique_ptr<Engine> engine_;
  std::vector<const float*> from_;
  std::vector<float*> to_;
};

struct SwapRun {
  std::vector<double> block_times;
  // For the last program's fade to begin.
  int longest_wait_blocks = 0;
};

// Gives every program new filters at once, again as soon as all have faded in.
inline SwapRun RunSwaps(const Workload& workload, const Preparer& prepare) {
  constexpr int kSwaps = 200;
  Ours ours(workload, prepare);
  Engine& engine = ours.engine();
  // Enough sets that each has left the nearer caches before it is used again.
  std::vector<std::shared_ptr<const PreparedFilters>> sets(3 * workload.programs);
  for (int set = 0; set < sets.size(); ++set) sets[set] = prepare(workload.layout, set);

  SwapRun run;
  for (int tag = 2; tag < 2 + kSwaps; ++tag) {
    for (int slot = 0; slot < workload.programs; ++slot) {
      Require(engine.SetFilters(slot, sets[(tag * workload.programs + slot) % sets.size()], tag));
    }
    const auto last = [&] { return engine.filter_progress(workload.programs - 1); };
    for (int block = 0; last().settled != tag; ++block) {
      if (last().started != tag) run.longest_wait_blocks = std::max(run.longest_wait_blocks, block);
      run.block_times.push_back(
          CpuMicroseconds([&] { ours.RenderBlock(); }, CLOCK_THREAD_CPUTIME_ID));
    }
  }
  return run;
}

// Every run does the same work in the same block. So a block's median over three runs is the
// engine's doing, while one slow run of it is the machine's.
inline void TimeSwaps(const Workload& workload, const Preparer& prepare = Prepare) {
  const std::array<SwapRun, 3> runs = {RunSwaps(workload, prepare), RunSwaps(workload, prepare),
                                       RunSwaps(workload, prepare)};
  std::vector<double> times(runs[0].block_times.size());
  double worst_ever = 0;
  for (int block = 0; block < times.size(); ++block) {
    const std::vector<double> repeats = {runs[0].block_times[block], runs[1].block_times[block],
                                         runs[2].block_times[block]};
    times[block] = Quantile(repeats, 0.5);
    worst_ever = std::max(worst_ever, Quantile(repeats, 1));
  }
  const double worst = Quantile(times, 1);
  absl::PrintF(
      "  %s\n    median %.0f us; worst %.0f us, %.0f%% of real time; worst in any run %.0f us\n"
      "    new filters wait up to %.1f ms to catch up with the input\n",
      workload.Name(), Quantile(times, 0.5), worst, 100 * worst / workload.BlockMicroseconds(),
      worst_ever, runs[0].longest_wait_blocks * workload.BlockMicroseconds() / 1000);
}

}  // namespace zoned::render

#endif  // ZONED_TESTS_RENDER_WORKLOADS_H_
