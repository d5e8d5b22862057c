// The renderer's speed: against zita-convolver, during swaps, as the work grows, against the
// machine's memory, and on each instruction set. docs/performance-render.md explains the method.
//
//   render_bench [peer | swaps | growth | memory | vectors]

#include <benchmark/benchmark.h>
#include <hwy/targets.h>
#include <malloc.h>
#include <sched.h>
#include <zita-convolver.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <functional>
#include <map>
#include <memory>
#include <random>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "render/engine.h"
#include "render/kernels.h"
#include "render/partition_plan.h"

namespace zoned::render {
namespace {

constexpr int kSampleRateHz = 48000;
// A whole number of cycles of the longest partitions, ours and the peer's.
constexpr int kRoundFrames = 32768;
constexpr int kRounds = 15;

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

constexpr Workload kSmall = {2, {48, 4096, 256}};
constexpr Workload kLarge = {4, {64, 16384, 128}};

void Require(bool condition, const std::string& failure) {
  if (condition) return;
  absl::FPrintF(stderr, "render_bench: %s\n", failure);
  std::exit(EXIT_FAILURE);
}

void Require(const absl::Status& status) { Require(status.ok(), status.ToString()); }

// CPU time, so that other load on the machine matters little.
double CpuMicroseconds(const std::function<void()>& work,
                       clockid_t clock = CLOCK_PROCESS_CPUTIME_ID) {
  timespec start{};
  timespec end{};
  clock_gettime(clock, &start);
  work();
  clock_gettime(clock, &end);
  return 1e6 * (end.tv_sec - start.tv_sec) + 1e-3 * (end.tv_nsec - start.tv_nsec);
}

double Quantile(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[std::lround(share * (values.size() - 1))];
}

double MedianOf(int rounds, const std::function<double()>& measure) {
  std::vector<double> values(rounds);
  std::generate(values.begin(), values.end(), measure);
  return Quantile(values, 0.5);
}

dsp::Signal Noise(int channels, int frames, int seed, float peak) {
  std::mt19937 random(seed);
  dsp::Signal signal(channels, frames);
  for (float& sample : signal.samples()) sample = peak * (random() * 0x1p-31F - 1);
  return signal;
}

// Quiet enough to stay under the limiter's ceiling.
dsp::Signal Filters(const FilterLayout& layout, int seed) {
  return Noise(layout.loudspeakers, layout.max_taps, seed, 0.1F / std::sqrt(layout.max_taps));
}

std::shared_ptr<const PreparedFilters> Prepare(const FilterLayout& layout, int seed) {
  return PreparedFilters::Create(Filters(layout, seed), layout).value();
}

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
  explicit Ours(const Workload& workload)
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
      Require(engine_->SetFilters(slot, Prepare(workload.layout, slot + 1), 1));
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

struct ZitaSettings {
  // Equal to the block for uniform partitions.
  int max_partition = 0;
  bool vector_mode = false;
  // The share of the matrix that its planner takes to be filled; 0 lets it guess.
  float density = 0;
};

class Zita final : public Renderer {
 public:
  Zita(const Workload& workload, const ZitaSettings& settings) : Renderer(workload) {
    const auto& [loudspeakers, taps, block_frames] = workload.layout;
    convolver_.set_options(Convproc::OPT_FFTW_MEASURE |
                           (settings.vector_mode ? Convproc::OPT_VECTOR_MODE : 0));
    Require(convolver_.configure(workload.programs, loudspeakers, taps, block_frames, block_frames,
                                 settings.max_partition, settings.density) == 0,
            "zita-convolver refuses its settings");
    for (int program = 0; program < workload.programs; ++program) {
      dsp::Signal filters = Filters(workload.layout, program + 1);
      for (int output = 0; output < loudspeakers; ++output) {
        convolver_.impdata_create(program, output, 1, filters.channel(output).data(), 0, taps);
      }
    }
    convolver_.start_process(0, SCHED_OTHER);
    // It has no way to wait for its threads, and goes wrong if used before they run.
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    TimeRound();
  }

  ~Zita() override {
    convolver_.stop_process();
    convolver_.cleanup();
  }

 private:
  void Render(int first_frame) override {
    const int frames = outputs_.frames();
    for (int input = 0; input < inputs_.channels(); ++input) {
      std::copy_n(&inputs_.channel(input)[first_frame], frames, convolver_.inpdata(input));
    }
    convolver_.process(/*sync=*/true);
    for (int output = 0; output < outputs_.channels(); ++output) {
      std::copy_n(convolver_.outdata(output), frames, outputs_.channel(output).data());
    }
  }

  Convproc convolver_;
};

std::string Describe(const ZitaSettings& settings) {
  return absl::StrFormat("partitions up to %d, vector mode %s, density %g", settings.max_partition,
                         settings.vector_mode ? "on" : "off", settings.density);
}

// Shortens the partitions, towards uniform ones, until that has become clearly slower.
ZitaSettings FastestZita(const Workload& workload) {
  ZitaSettings fastest;
  double least = INFINITY;
  for (int size = workload.layout.max_taps / 2; size >= workload.layout.block_frames; size /= 2) {
    double least_at_size = INFINITY;
    for (const bool vector_mode : {false, true}) {
      for (const float density : {0.0F, 1.0F}) {
        const ZitaSettings settings = {size, vector_mode, density};
        Zita zita(workload, settings);
        const double time = std::min(zita.TimeRound(), zita.TimeRound());
        least_at_size = std::min(least_at_size, time);
        if (time < least) std::tie(least, fastest) = std::pair(time, settings);
      }
    }
    if (least_at_size > 1.5 * least) break;
  }
  return fastest;
}

void CompareWithPeer(const Workload& workload, double wanted_ratio) {
  Ours ours(workload);
  const ZitaSettings settings = FastestZita(workload);
  Zita zita(workload, settings);
  // Our own FFTs are not to profit from the plans that the peer measured.
  fftwf_forget_wisdom();

  // In turns, so that both meet the same state of the machine.
  std::vector<double> our_times;
  std::vector<double> their_times;
  for (int round = 0; round < kRounds; ++round) {
    our_times.push_back(ours.TimeRound());
    their_times.push_back(zita.TimeRound());
  }
  Require(std::ranges::equal(ours.outputs().samples(), zita.outputs().samples(),
                             [](float left, float right) { return std::abs(left - right) < 1e-5; }),
          "the engine and zita-convolver disagree on the output");

  const double our_time = Quantile(our_times, 0.5);
  const double their_time = Quantile(their_times, 0.5);
  absl::PrintF("  %s\n    zoned %7.1f us, %.1f%% of real time\n    zita  %7.1f us (%s)\n",
               workload.Name(), our_time, 100 * our_time / workload.BlockMicroseconds(), their_time,
               Describe(settings));
  absl::PrintF("    ratio %7.2f, wanted %.1f: %s\n", their_time / our_time, wanted_ratio,
               their_time / our_time >= wanted_ratio ? "met" : "MISSED");
}

void ReportPeer() {
  absl::PrintF("CPU per block against zita-convolver at its fastest settings\n");
  CompareWithPeer(kSmall, 2);
  CompareWithPeer(kLarge, 1.3);
}

struct SwapRun {
  std::vector<double> block_times;
  // For the last program's fade to begin.
  int longest_wait_blocks = 0;
};

// Gives every program new filters at once, again as soon as all have faded in.
SwapRun RunSwaps(const Workload& workload) {
  constexpr int kSwaps = 200;
  Ours ours(workload);
  Engine& engine = ours.engine();
  // Enough sets that each has left the nearer caches before it is used again.
  std::vector<std::shared_ptr<const PreparedFilters>> sets(3 * workload.programs);
  for (int set = 0; set < sets.size(); ++set) sets[set] = Prepare(workload.layout, set);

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
void TimeSwaps(const Workload& workload) {
  const std::array<SwapRun, 3> runs = {RunSwaps(workload), RunSwaps(workload), RunSwaps(workload)};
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

void ReportSwaps() {
  absl::PrintF("Blocks while all programs swap filters without a pause\n");
  TimeSwaps(kSmall);
  TimeSwaps(kLarge);
}

// Whether the allocator has pages at hand, or must get them from the system.
enum class Pages { kReused, kFresh };

double PrepareMilliseconds(const FilterLayout& layout, Pages pages) {
  const dsp::Signal filters = Filters(layout, 1);
  // As in the daemon, the old set is still held while the new one is made.
  std::shared_ptr<const PreparedFilters> held;
  return 1e-3 * MedianOf(kRounds, [&] {
           if (pages == Pages::kFresh) malloc_trim(0);
           return CpuMicroseconds([&] { held = PreparedFilters::Create(filters, layout).value(); });
         });
}

double HeapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<double>(heap.uordblks + heap.hblkhd);
}

void ReportGrowth() {
  absl::PrintF("Growth\n  %-34s %10s %9s %11s %15s\n", "", "per block", "heap", "prepare",
               "in fresh pages");
  for (const Workload& workload :
       {kSmall, Workload{2, {48, 40960, 256}}, Workload{2, {480, 4096, 256}}, kLarge}) {
    const double heap_before = HeapBytes();
    Ours ours(workload);
    const double heap = HeapBytes() - heap_before;
    const double block = MedianOf(kRounds, [&] { return ours.TimeRound(); });
    const double reused = PrepareMilliseconds(workload.layout, Pages::kReused);
    const double fresh = PrepareMilliseconds(workload.layout, Pages::kFresh);
    absl::PrintF("  %-34s %7.1f us %6.1f MB %8.2f ms %12.2f ms\n", workload.Name(), block,
                 heap / 1e6, reused, fresh);
  }
}

// The engine's passes over its filter spectra, each as often as the engine makes it, with nothing
// around them.
class Passes {
 public:
  explicit Passes(const Workload& workload)
      : workload_(workload),
        stages_(PlanPartitions(workload.layout.max_taps, workload.layout.block_frames)),
        groups_(GroupCount(workload.layout.loudspeakers)),
        // Enough input spectra for any stage.
        inputs_(Noise(1, 4 * workload.layout.max_taps, 0, 1)),
        scratch_(2 * stages_.back().size * kLanes),
        output_(stages_.back().size * kLanes) {
    for (int program = 0; program < workload.programs; ++program) {
      filters_.push_back(Prepare(workload.layout, program + 1));
    }
  }

  double BytesPerBlock() const {
    double bytes = 0;
    ForEachPass([&](const StagePass& pass) { bytes += Bytes(pass); });
    return bytes / workload_.RoundBlocks();
  }

  double TimeKernel() {
    const Kernels& kernels = BestKernels();
    return TimeRound(
        [&](const StagePass& pass) { kernels.convolve(pass, scratch_.data(), output_.data()); });
  }

  // The C library's memchr() serves as the machine's fastest loop that only reads. It is given
  // buffers of the spectra's sizes in which it finds nothing.
  double TimeBareReading() {
    return TimeRound([&](const StagePass& pass) {
      const std::vector<char>& bytes =
          stand_ins_.try_emplace(pass.filters, Bytes(pass), 1).first->second;
      benchmark::DoNotOptimize(std::memchr(bytes.data(), 0, bytes.size()));
    });
  }

 private:
  using Visitor = std::function<void(const StagePass&)>;

  static size_t Bytes(const StagePass& pass) {
    return 2 * sizeof(float) * kLanes * pass.size * pass.partitions;
  }

  void ForEachPass(const Visitor& visit) const {
    for (int block = 0; block < workload_.RoundBlocks(); ++block) {
      for (int stage = 0; stage < stages_.size(); ++stage) {
        const auto& [size, first_tap, partitions] = stages_[stage];
        const int period = size / workload_.layout.block_frames;
        for (int turn = block % period; turn < workload_.programs * groups_; turn += period) {
          visit({.size = size,
                 .filters = filters_[turn / groups_]->spectra(stage, turn % groups_),
                 .partitions = partitions,
                 .inputs = inputs_.samples().data(),
                 .ring_size = partitions});
        }
      }
    }
  }

  double TimeRound(const Visitor& visit) const {
    return CpuMicroseconds([&] { ForEachPass(visit); }) / workload_.RoundBlocks();
  }

  const Workload workload_;
  const std::vector<Stage> stages_;
  const int groups_;
  const dsp::Signal inputs_;
  dsp::AlignedVector<float> scratch_;
  dsp::AlignedVector<float> output_;
  std::vector<std::shared_ptr<const PreparedFilters>> filters_;
  std::map<const float*, std::vector<char>> stand_ins_;
};

void ReportMemoryLimit() {
  absl::PrintF("Distance from the memory limit\n");
  for (const Workload& workload : {kSmall, kLarge}) {
    Ours ours(workload);
    Passes passes(workload);
    const double floor = MedianOf(kRounds, [&] { return passes.TimeBareReading(); });
    const double kernel = MedianOf(kRounds, [&] { return passes.TimeKernel(); });
    const double whole = MedianOf(kRounds, [&] { return ours.TimeRound(); });
    const double bytes = passes.BytesPerBlock();
    absl::PrintF(
        "  %s\n    a block reads %.2f MB of spectra; that alone takes %.1f us (%.0f GB/s)\n"
        "    the kernel takes %.1f us, %.2f times as long; the whole block %.1f us, %.2f times\n",
        workload.Name(), bytes / 1e6, floor, bytes / floor / 1e3, kernel, kernel / floor, whole,
        whole / floor);
  }
}

void ReportInstructionSets() {
  absl::PrintF("CPU per block by instruction set\n");
  for (const Workload& workload : {kSmall, kLarge}) {
    absl::PrintF("  %s\n", workload.Name());
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      Ours ours(workload);
      absl::PrintF("    %-8s %7.1f us\n", hwy::TargetName(target),
                   MedianOf(5, [&] { return ours.TimeRound(); }));
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

int Run(const std::string& only) {
  const std::vector<std::pair<std::string, void (*)()>> reports = {
      {"peer", ReportPeer},
      {"swaps", ReportSwaps},
      {"growth", ReportGrowth},
      {"memory", ReportMemoryLimit},
      {"vectors", ReportInstructionSets}};
  bool found = false;
  for (const auto& [name, report] : reports) {
    if (!only.empty() && only != name) continue;
    found = true;
    report();
  }
  Require(found, "choose peer, swaps, growth, memory or vectors, or nothing for all");
  return EXIT_SUCCESS;
}

}  // namespace
}  // namespace zoned::render

int main(int argc, char** argv) { return zoned::render::Run(argc > 1 ? argv[1] : ""); }
