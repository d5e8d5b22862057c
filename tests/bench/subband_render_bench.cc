// Subband rendering: its speed beside FIR rendering of the same length, and the aliasing of several
// banks as the engine plays them. docs/performance-render.md explains the method.
//
//   subband_render_bench [speed | banks | swaps | vectors]

#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/subband_filters.h"
#include "render/engine.h"
#include "render/offline.h"
#include "tests/render/workloads.h"

namespace zoned::render {
namespace {

constexpr dsp::GdftSettings kDefaultBank;
constexpr dsp::GdftSettings kPaperBank = {30, 22, 150, 0.005};
constexpr double kWholeSpectrumHz = kSampleRateHz / 2.0;
constexpr double kSpeechHz = 4000;

// Noise in every subband that passes anything below `high_hz`, as long as the layout allows.
dsp::SubbandFilters SubbandNoise(const dsp::GdftSettings& settings, double high_hz,
                                 const FilterLayout& layout, int seed) {
  const auto bank = dsp::GdftBank::Create(settings).value();
  const int length = bank->SubbandLength(layout.max_taps);
  const dsp::Signal parts = Noise(layout.loudspeakers * bank->stored_subbands(), 2 * length, seed,
                                  0.1F / std::sqrt(2 * length));
  dsp::SubbandFilters filters(bank, layout.loudspeakers);
  for (int subband = 0; subband < bank->stored_subbands(); ++subband) {
    if (bank->PassedRange(subband, kSampleRateHz).low_hz >= high_hz) break;
    for (int loudspeaker = 0; loudspeaker < layout.loudspeakers; ++loudspeaker) {
      const std::span<const float> values =
          parts.channel(subband * layout.loudspeakers + loudspeaker);
      for (int tap = 0; tap < length; ++tap) {
        filters.taps(subband, loudspeaker).emplace_back(values[tap], values[length + tap]);
      }
    }
  }
  return filters;
}

Preparer Subbands(const dsp::GdftSettings& settings, double high_hz = kWholeSpectrumHz) {
  return [=](const FilterLayout& layout, int seed) {
    return PreparedFilters::Create(SubbandNoise(settings, high_hz, layout, seed), layout).value();
  };
}

// Per block. They take turns, so that all meet the same state of the machine.
std::vector<double> TimeInTurns(const Workload& workload, const std::vector<Preparer>& preparers) {
  std::vector<std::unique_ptr<Ours>> engines(preparers.size());
  std::ranges::transform(preparers, engines.begin(), [&](const Preparer& prepare) {
    return std::make_unique<Ours>(workload, prepare);
  });
  std::vector<std::vector<double>> rounds(engines.size());
  for (int round = 0; round < kRounds; ++round) {
    for (int index = 0; index < engines.size(); ++index) {
      rounds[index].push_back(engines[index]->TimeRound());
    }
  }
  std::vector<double> medians(rounds.size());
  std::ranges::transform(rounds, medians.begin(),
                         [](const std::vector<double>& times) { return Quantile(times, 0.5); });
  return medians;
}

void ReportSpeed() {
  absl::PrintF("CPU per block with the default bank, and over that of FIR filters\n");
  absl::PrintF("  %-34s %10s %18s %18s\n", "", "FIR", "all subbands", "up to 4 kHz");
  for (const Workload& workload :
       {Workload{2, {48, 512, 256}}, Workload{2, {48, 1500, 256}}, kSmall,
        Workload{2, {48, 4096, 32}}, Workload{2, {48, 40960, 256}}, kLarge}) {
    const std::vector<double> times =
        TimeInTurns(workload, {Prepare, Subbands(kDefaultBank), Subbands(kDefaultBank, kSpeechHz)});
    absl::PrintF("  %-34s %7.1f us %7.1f us %5.2f x %7.1f us %5.2f x\n", workload.Name(), times[0],
                 times[1], times[1] / times[0], times[2], times[2] / times[0]);
  }
}

dsp::Signal Play(std::shared_ptr<const PreparedFilters> filters, const dsp::Signal& input) {
  const auto& [loudspeakers, max_taps, block_frames] = filters->layout();
  const auto engine =
      Engine::Create(
          {.loudspeakers = loudspeakers, .max_taps = max_taps, .block_frames = block_frames})
          .value();
  Require(engine->SetFilters(0, std::move(filters), 1));
  Require(engine->SetSource(0, MakeLoopSource(std::make_shared<dsp::Signal>(input))));
  dsp::Signal last_piece;
  Require(RenderOffline(*engine, input.frames(), [&](const dsp::Signal& piece) {
    last_piece = piece;
    return absl::OkStatus();
  }));
  return last_piece;
}

// All that sets the output of subband filters apart from that of their equivalent FIR filters.
double PlayedAliasingDb(const dsp::GdftSettings& settings) {
  const FilterLayout& layout = kSmall.layout;
  const dsp::SubbandFilters filters = SubbandNoise(settings, kWholeSpectrumHz, layout, 1);
  const dsp::Signal fir = filters.EquivalentFir();
  const dsp::Signal input = Noise(1, kRoundFrames, 0, 1);
  const dsp::Signal played = Play(PreparedFilters::Create(filters, layout).value(), input);
  const dsp::Signal wanted =
      Play(PreparedFilters::Create(fir, {fir.channels(), fir.frames()}).value(), input);
  double power = 0;
  double aliasing = 0;
  for (int index = 0; index < wanted.samples().size(); ++index) {
    power += std::pow(wanted.samples()[index], 2);
    aliasing += std::pow(played.samples()[index] - wanted.samples()[index], 2);
  }
  return dsp::DbFromPower(aliasing / power);
}

void ReportBanks() {
  const std::vector<dsp::GdftSettings> banks = {kPaperBank,    {30, 22, 150}, {32, 16, 96},
                                                {32, 16, 144}, kDefaultBank,  {64, 40, 448},
                                                {128, 80, 896}};
  std::vector<Preparer> preparers = {Prepare};
  for (const dsp::GdftSettings& settings : banks) preparers.push_back(Subbands(settings));
  const std::vector<double> times = TimeInTurns(kSmall, preparers);

  absl::PrintF("Banks, with all subbands in use at %s (FIR: %.1f us)\n", kSmall.Name(), times[0]);
  absl::PrintF("  %3s %3s %4s %6s %15s %16s %10s %10s %9s %9s\n", "K", "N", "Lp", "weight",
               "reconstruction", "aliasing played", "stated", "per block", "design", "prepare");
  for (int index = 0; index < banks.size(); ++index) {
    const dsp::GdftSettings& settings = banks[index];
    std::shared_ptr<const dsp::GdftBank> bank;
    const double design = MedianOf(kRounds, [&] {
      return CpuMicroseconds([&] { bank = dsp::GdftBank::Create(settings).value(); });
    });
    const dsp::SubbandFilters filters = SubbandNoise(settings, kWholeSpectrumHz, kSmall.layout, 1);
    std::shared_ptr<const PreparedFilters> held;
    const double prepare = MedianOf(kRounds, [&] {
      return CpuMicroseconds(
          [&] { held = PreparedFilters::Create(filters, kSmall.layout).value(); });
    });
    absl::PrintF("  %3d %3d %4d %6g %12.1f dB %13.1f dB %7.1f dB %7.1f us %6.2f ms %6.2f ms\n",
                 settings.subbands, settings.decimation, settings.prototype_taps,
                 settings.stopband_weight, bank->reconstruction_error_db(),
                 PlayedAliasingDb(settings), bank->aliasing_db(), times[index + 1], design / 1e3,
                 prepare / 1e3);
  }
}

void ReportSwaps() {
  absl::PrintF("Blocks while all programs swap subband filters without a pause\n");
  TimeSwaps(kSmall, Subbands(kDefaultBank));
  TimeSwaps(kLarge, Subbands(kDefaultBank));
}

void ReportInstructionSets() {
  absl::PrintF("CPU per block by instruction set, FIR and subband, at %s\n", kSmall.Name());
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const std::vector<double> times = TimeInTurns(kSmall, {Prepare, Subbands(kDefaultBank)});
    absl::PrintF("  %-8s %7.1f us %7.1f us %5.2f x\n", hwy::TargetName(target), times[0], times[1],
                 times[1] / times[0]);
  }
  hwy::SetSupportedTargetsForTest(0);
}

int Run(int argc, char** argv) {
  const std::vector<std::pair<std::string, void (*)()>> reports = {
      {"speed", ReportSpeed},
      {"banks", ReportBanks},
      {"swaps", ReportSwaps},
      {"vectors", ReportInstructionSets}};
  return RunReports(reports, argc, argv);
}

}  // namespace
}  // namespace zoned::render

int main(int argc, char** argv) { return zoned::render::Run(argc, argv); }
