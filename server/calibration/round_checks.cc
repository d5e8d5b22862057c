#include "server/calibration/round_checks.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "server/calibration/dead_share.h"
#include "server/field_checks.h"
#include "server/vectors.h"
#include "solvers/arrival.h"
#include "solvers/room.h"

namespace zoned::server {
namespace {

struct Summary {
  std::string name;
  // By loudspeaker, as a mean over the microphones.
  std::vector<double> energies;
  // The least time by which a sound comes later than its distance explains. Infinite without
  // positions.
  double delay_seconds = INFINITY;

  double energy() const { return std::reduce(energies.begin(), energies.end()); }
};

absl::StatusOr<Summary> Summarise(const Responses& round, const Progress& progress) {
  const v1::Calibration& layout = round.layout;
  Summary summary = {Quoted(layout.id()), std::vector<double>(layout.loudspeakers())};
  RETURN_IF_ERROR(round.Visit(
      "comparing", progress, [&](int loudspeaker, int microphone, std::span<const float> samples) {
        summary.energies[loudspeaker] +=
            std::inner_product(samples.begin(), samples.end(), samples.begin(), 0.0) /
            layout.microphones();
        if (layout.microphone_positions().empty() || !solvers::HasPeak(samples))
          return absl::OkStatus();
        const double metres = Length(FromProto(layout.microphone_positions(microphone)) -
                                     FromProto(layout.loudspeaker_positions(loudspeaker)));
        const double arrival =
            layout.start_seconds() + solvers::FirstPeak(samples) / layout.sample_rate();
        summary.delay_seconds =
            std::min(summary.delay_seconds, arrival - metres / solvers::kUsualSpeedOfSound);
        return absl::OkStatus();
      }));
  return summary;
}

void WarnOfSilence(const std::vector<Summary>& all, std::vector<std::string>& warnings) {
  for (size_t index = 0; index < all[0].energies.size(); ++index) {
    const auto is_dead = [&](const Summary& round) {
      return round.energies[index] <= kDeadShare * std::ranges::max(round.energies);
    };
    const auto dead = std::ranges::find_if(all, is_dead);
    const auto live = std::ranges::find_if_not(all, is_dead);
    if (dead == all.end() || live == all.end()) continue;
    warnings.push_back(absl::StrFormat(
        "loudspeaker %d is silent in %s but not in %s, so designs will play it into silent zones; "
        "measure one of them again",
        index, dead->name, live->name));
  }
}

void WarnOfLevel(const std::vector<Summary>& all, std::vector<std::string>& warnings) {
  // More than the places of one room differ, in the sum over an array.
  constexpr double kMostDb = 15;
  const auto [quiet, loud] = std::ranges::minmax_element(all, {}, &Summary::energy);
  const double step_db = dsp::DbFromPower(loud->energy()) - dsp::DbFromPower(quiet->energy());
  if (step_db <= kMostDb) return;
  warnings.push_back(absl::StrFormat("%s is %.0f dB louder than %s; check that no gain was changed",
                                     loud->name, step_db, quiet->name));
}

void WarnOfDelay(std::vector<Summary> all, std::vector<std::string>& warnings) {
  // Less may be an error in the positions.
  constexpr double kMostSeconds = 0.002;
  std::erase_if(all, [](const Summary& round) { return std::isinf(round.delay_seconds); });
  if (all.empty()) return;
  const auto [early, late] = std::ranges::minmax_element(all, {}, &Summary::delay_seconds);
  const double step = late->delay_seconds - early->delay_seconds;
  if (step <= kMostSeconds) return;
  warnings.push_back(
      absl::StrFormat("%s is %.1f ms later than %s, which spoils the places between their "
                      "microphones; check the positions, and measure each with a loopback",
                      late->name, 1000 * step, early->name));
}

}  // namespace

absl::StatusOr<std::vector<std::string>> CompareRounds(std::span<const Responses> rounds,
                                                       const Progress& progress) {
  std::vector<std::string> warnings;
  if (rounds.size() < 2) return warnings;
  std::vector<Summary> all;
  for (const Responses& round : rounds) {
    ASSIGN_OR_RETURN(all.emplace_back(), Summarise(round, progress));
  }
  WarnOfSilence(all, warnings);
  WarnOfLevel(all, warnings);
  WarnOfDelay(all, warnings);
  return warnings;
}

}  // namespace zoned::server
