#include "server/measuring/diagnosis.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "server/calibration/dead_share.h"
#include "server/measuring/rig.h"

namespace zoned::server {
namespace {

using Paths = std::vector<std::vector<PathFindings>>;

// Noise alone measures 0 dB.
constexpr double kLeastMarginDb = 6;
// Noise fills a silent zone up to the margin, so less than this costs contrast.
constexpr double kGoodMarginDb = 25;

// Each microphone is taken to have the sign that most loudspeakers give it, since it may be
// reversed itself.
void FindReversed(const Paths& paths, const std::vector<std::vector<bool>>& live,
                  v1::RoundReport& report) {
  std::vector<int> votes(paths[0].size());
  for (size_t l = 0; l < paths.size(); ++l) {
    for (size_t m = 0; m < votes.size(); ++m) {
      if (live[l][m]) votes[m] += paths[l][m].positive ? 1 : -1;
    }
  }
  for (int l = 0; l < std::ssize(paths); ++l) {
    int against = 0;
    for (size_t m = 0; m < votes.size(); ++m)
      against += live[l][m] && paths[l][m].positive != (votes[m] >= 0) ? 1 : 0;
    if (3 * against > 2 * std::ranges::count(live[l], true)) report.add_reversed_loudspeakers(l);
  }
}

}  // namespace

double NoiseMarginDb(double energy, double noise) {
  return energy > 0 ? dsp::DbFromPower(energy / std::max(noise, 1e-15 * energy)) : 0;
}

std::vector<std::string> Diagnose(const Paths& paths, v1::RoundReport& report) {
  const int microphones = std::ssize(paths[0]);
  double strongest = 0;
  for (const auto& row : paths)
    strongest = std::max(strongest, std::ranges::max(row, {}, &PathFindings::energy).energy);
  std::vector<std::vector<bool>> live;
  std::vector<bool> hearing(microphones);
  bool early = false;
  for (int l = 0; l < std::ssize(paths); ++l) {
    std::vector<bool>& row = live.emplace_back(microphones);
    for (int m = 0; m < microphones; ++m) {
      const PathFindings& found = paths[l][m];
      v1::PathReport& path = *report.add_paths();
      path.set_loudspeaker(l);
      path.set_microphone(m);
      path.set_noise_margin_db(NoiseMarginDb(found.energy, found.noise));
      path.set_peak_db(dsp::DbFromAmplitude(found.peak));
      path.set_clipped(IsClipped(found.peak));
      row[m] = path.noise_margin_db() >= kLeastMarginDb && found.energy > kDeadShare * strongest;
      hearing[m] = hearing[m] || row[m];
      early = early || (row[m] && found.early);
    }
    if (std::ranges::count(row, true) == 0) report.add_dead_loudspeakers(l);
  }
  for (int m = 0; m < microphones; ++m) {
    if (!hearing[m]) report.add_dead_microphones(m);
  }
  FindReversed(paths, live, report);

  std::vector<std::string> warnings;
  for (const int index : report.dead_microphones()) {
    warnings.push_back(absl::StrFormat(
        "microphone %d of the round heard only noise; check its cable, its power and its gain",
        index));
  }
  for (const int index : report.reversed_loudspeakers()) {
    warnings.push_back(absl::StrFormat(
        "loudspeaker %d seems to be wired in reverse; designs allow for it, so if you rewire it, "
        "measure again",
        index));
  }
  if (early) {
    warnings.emplace_back(
        "sound came before time zero, so its start may be cut off; state a shorter latency or use "
        "a loopback, and measure again");
  }
  const auto clipped = std::ranges::count_if(report.paths(), &v1::PathReport::clipped);
  if (clipped > 0) {
    warnings.push_back(
        absl::StrFormat("the input clipped on %d of the paths, which are wrong; lower "
                        "its gain or the sweep's level, and measure again",
                        clipped));
  }
  const auto noisy = std::ranges::count_if(report.paths(), [&](const v1::PathReport& path) {
    return path.noise_margin_db() < kGoodMarginDb && hearing[path.microphone()] &&
           std::ranges::count(report.dead_loudspeakers(), path.loudspeaker()) == 0;
  });
  if (noisy > 0) {
    warnings.push_back(absl::StrFormat(
        "%d of the paths are less than %g dB above the noise, which limits the contrast; make the "
        "sweep louder or longer, or repeat it",
        noisy, kGoodMarginDb));
  }
  return warnings;
}

}  // namespace zoned::server
