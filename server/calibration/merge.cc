#include "server/calibration/merge.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/offline_filters.h"
#include "dsp/status_macros.h"
#include "server/calibration/round_checks.h"
#include "server/field_checks.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

absl::Status CheckAlike(const v1::Calibration& first, const v1::Calibration& other) {
  constexpr double kSlackMetres = 0.01;
  const auto refusal = [&](const std::string& difference) {
    return absl::FailedPreconditionError(
        absl::StrFormat("calibrations %s and %s differ in %s; merge only rounds of one array",
                        Quoted(first.id()), Quoted(other.id()), difference));
  };
  if (first.sample_rate() != other.sample_rate()) return refusal("their sample rate");
  if (first.loudspeakers() != other.loudspeakers()) return refusal("their number of loudspeakers");
  if (first.loudspeaker_positions_size() != other.loudspeaker_positions_size())
    return refusal("that only one has positions");
  for (int index = 0; index < first.loudspeaker_positions_size(); ++index) {
    if (Length(FromProto(first.loudspeaker_positions(index)) -
               FromProto(other.loudspeaker_positions(index))) > kSlackMetres)
      return refusal(absl::StrFormat("the position of loudspeaker %d", index));
  }
  return absl::OkStatus();
}

void MergeTemperatures(const std::vector<Responses>& rounds, v1::Calibration& layout) {
  constexpr double kHarmlessCelsius = 2;
  std::vector<double> all;
  for (const Responses& round : rounds) {
    if (round.layout.has_temperature_celsius()) all.push_back(round.layout.temperature_celsius());
  }
  if (all.empty()) return;
  const auto [lowest, highest] = std::ranges::minmax(all);
  layout.set_temperature_celsius((lowest + highest) / 2);
  if (highest - lowest <= kHarmlessCelsius) return;
  layout.add_warnings(absl::StrFormat(
      "the rounds were measured at %g to %g degrees, which costs contrast at high frequencies",
      lowest, highest));
}

}  // namespace

absl::StatusOr<Responses> MergeRounds(std::vector<Responses> rounds, const Progress& progress) {
  const v1::Calibration& first = rounds[0].layout;
  v1::Calibration layout;
  layout.set_sample_rate(first.sample_rate());
  layout.set_loudspeakers(first.loudspeakers());
  *layout.mutable_loudspeaker_positions() = first.loudspeaker_positions();
  double start = INFINITY;
  double end = -INFINITY;
  for (const Responses& round : rounds) {
    const v1::Calibration& own = round.layout;
    RETURN_IF_ERROR(CheckAlike(first, own));
    layout.add_notes(absl::StrFormat("microphones %d to %d are from %s", layout.microphones(),
                                     layout.microphones() + own.microphones() - 1,
                                     Quoted(own.id())));
    layout.set_microphones(layout.microphones() + own.microphones());
    layout.mutable_microphone_positions()->MergeFrom(own.microphone_positions());
    start = std::min(start, own.start_seconds());
    end = std::max(end, own.start_seconds() + 1.0 * own.frames() / own.sample_rate());
  }
  layout.set_start_seconds(start);
  layout.set_frames(std::min((end - start) * layout.sample_rate() + 0.5, 1e9));
  MergeTemperatures(rounds, layout);
  RETURN_IF_ERROR(CheckLayout(layout));
  ASSIGN_OR_RETURN(const std::vector<std::string> warnings, CompareRounds(rounds, progress));
  layout.mutable_warnings()->Add(warnings.begin(), warnings.end());
  const auto read = [rounds = std::move(rounds), start](int loudspeaker, int microphone,
                                                        std::span<float> samples) {
    auto round = rounds.begin();
    while (microphone >= round->layout.microphones()) microphone -= round++->layout.microphones();
    std::vector<float> own(round->layout.frames());
    RETURN_IF_ERROR(round->read(loudspeaker, microphone, own));
    const double late = (round->layout.start_seconds() - start) * round->layout.sample_rate();
    std::ranges::copy(dsp::Delayed(own, late, std::ssize(samples)), samples.begin());
    return absl::OkStatus();
  };
  return Responses{layout, read};
}

}  // namespace zoned::server
