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
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <thread>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "render/engine.h"
#include "render/kernels.h"
#include "render/partition_plan.h"
#include "tests/render/workloads.h"

namespace zoned::render {
namespace {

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

int Run(int argc, char** argv) {
  const std::vector<std::pair<std::string, void (*)()>> reports = {
      {"peer", ReportPeer},
      {"swaps", ReportSwaps},
      {"growth", ReportGrowth},
      {"memory", ReportMemoryLimit},
      {"vectors", ReportInstructionSets}};
  return RunReports(reports, argc, argv);
}

}  // namespace
}  // namespace zoned::render

int main(int argc, char** argv) { return zoned::render::Run(argc, argv); }
