#include "server/measuring/round.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/positions_table.h"
#include "server/calibration/spool.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/measuring/diagnosis.h"
#include "server/measuring/rig.h"
#include "solvers/arrival.h"

namespace zoned::server {
namespace {

// All but the length and the start.
absl::StatusOr<v1::Calibration> LayoutFor(const v1::MeasureRoomRequest& request, const Plan& plan) {
  RETURN_IF_ERROR(CheckRange("loudspeakers", request.loudspeakers(), 0, kMaxLoudspeakers));
  v1::Calibration layout;
  layout.set_sample_rate(plan.engine.sample_rate_hz);
  layout.set_loudspeakers(request.loudspeakers() > 0 ? request.loudspeakers()
                                                     : plan.engine.loudspeakers);
  layout.set_microphones(request.microphones_size());
  if (request.positions_table().empty()) return layout;
  const absl::StatusOr<Positions> positions = ParsePositions(request.positions_table());
  RETURN_IF_ERROR(Prefixed("positions_table: ", positions.status()));
  const int listed = std::ssize(positions->loudspeakers);
  if (request.loudspeakers() != 0 && request.loudspeakers() != listed) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "loudspeakers is %d, but positions_table lists %d", request.loudspeakers(), listed));
  }
  const int64_t first = request.first_microphone();
  if (first < 0 || first + layout.microphones() > std::ssize(positions->microphones)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the round needs rows for mics %d to %d, but positions_table lists %d",
                        first + 1, first + layout.microphones(), positions->microphones.size()));
  }
  layout.set_loudspeakers(listed);
  SetPositions(positions->loudspeakers,
               std::span(positions->microphones).subspan(first, layout.microphones()), layout);
  return layout;
}

void Annotate(const Rig& rig, const Plan& plan, const v1::MeasureRoomRequest& request,
              v1::Calibration& layout) {
  layout.add_notes(absl::StrFormat("measured with sweeps at %.1f dBFS", rig.level_db()));
  layout.add_notes(
      rig.latency_seconds()
          ? absl::StrFormat("the device's latency is %.2f ms, %s", 1000 * *rig.latency_seconds(),
                            request.has_loopback() ? "by the loopback" : "as stated")
          : "the device's latency is unknown, so rounds line up only if it stays the same");
  const auto corrected = std::ranges::count_if(request.microphones(), [](const auto& each) {
    return !each.correction_file().empty() || each.sensitivity_db() != 0;
  });
  if (corrected > 0) {
    layout.add_notes(
        absl::StrFormat("a correction or a sensitivity is applied to %d of the %d microphones",
                        corrected, layout.microphones()));
  }
  for (const std::string& warning : rig.Warnings()) layout.add_warnings(warning);
  for (int index = 0; index < std::min<int>(layout.loudspeakers(), plan.channels.size()); ++index) {
    if (!plan.channels[index].muted) continue;
    layout.add_warnings(absl::StrFormat("loudspeaker %d is muted, so it was not measured", index));
  }
  if (std::ranges::any_of(plan.channels,
                          [](const ChannelPlan& each) { return each.trim_db != 0; })) {
    layout.add_warnings(
        "the sweeps did not pass the scene's trims; set those to 0 when you use this calibration");
  }
}

}  // namespace

absl::StatusOr<Round> MeasureRound(const v1::MeasureRoomRequest& request, const Plan& plan,
                                   Playback& playback, const std::filesystem::path& scratch,
                                   const Progress& progress) {
  ASSIGN_OR_RETURN(v1::Calibration layout, LayoutFor(request, plan));
  const int rate = layout.sample_rate();
  const int count = layout.loudspeakers();
  RigOptions options = {
      request.sweep(), request.microphones(), count, {50, std::min(16000.0, rate / 3.0)}};
  if (request.has_loopback()) options.loopback = request.loopback();
  if (request.has_latency_seconds()) options.latency_seconds = request.latency_seconds();
  ASSIGN_OR_RETURN(const std::unique_ptr<Rig> rig, Rig::Open(playback, plan, options));
  layout.set_frames(rig->frames());
  layout.set_start_seconds(rig->start_seconds());
  Spool spool(scratch, {});
  RETURN_IF_ERROR(spool.Begin(layout));

  const std::vector<double> hertz = solvers::ScoringFrequencies(plan.settings.band);
  ASSIGN_OR_RETURN(const Heard silence,
                   rig->Hear({}, [&] { return progress("listening to the noise", 0); }));
  const std::vector<double> noise = BandEnergies(silence.responses, rate, hertz);
  std::vector<std::vector<PathFindings>> paths(count);
  for (int index = 0; index < count; ++index) {
    Feed feed = {{index}, dsp::Signal(1, 1)};
    feed.filters.samples()[0] = 1;
    if (index < std::ssize(plan.settings.working_bands))
      feed.lowest_hz = plan.settings.working_bands[index].low_hz;
    const std::string activity =
        absl::StrFormat("sweeping loudspeaker %d at %.1f dBFS", index, rig->level_db());
    ASSIGN_OR_RETURN(const Heard heard, rig->Hear(feed, [&] {
      return progress(activity, (index + 1.0) / (count + 1));
    }));
    const std::vector<double> energies = BandEnergies(heard.responses, rate, hertz);
    for (int m = 0; m < layout.microphones(); ++m) {
      const std::span<const float> response = heard.responses.channel(m);
      RETURN_IF_ERROR(spool.Add(index, m, response));
      const auto peak =
          std::clamp<int>(std::lround(solvers::FirstPeak(response)), 0, rig->frames() - 1);
      paths[index].push_back({energies[m], noise[m], heard.peaks[m], response[peak] >= 0,
                              peak < -rig->start_seconds() * rate - 1});
    }
  }

  v1::RoundReport report;
  report.set_level_db(rig->level_db());
  if (rig->latency_seconds()) report.set_latency_seconds(*rig->latency_seconds());
  const std::vector<std::string> warnings = Diagnose(paths, report);
  if (report.dead_loudspeakers_size() == count) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "no microphone heard any loudspeaker at %.1f dBFS, so nothing is stored; check the "
        "amplifiers, the inputs' numbers and their gain",
        rig->level_db()));
  }
  // A design would take their noise for sound.
  const std::vector<float> zeros(layout.frames());
  for (const int index : report.dead_loudspeakers()) {
    for (int m = 0; m < layout.microphones(); ++m) RETURN_IF_ERROR(spool.Add(index, m, zeros));
  }
  ASSIGN_OR_RETURN(Responses responses, spool.Finish());
  responses.layout.mutable_warnings()->Add(warnings.begin(), warnings.end());
  Annotate(*rig, plan, request, responses.layout);
  return Round{std::move(responses), report};
}

}  // namespace zoned::server
