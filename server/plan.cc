#include "server/plan.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/targets.h"
#include "server/working_bands.h"
#include "solvers/spectral_design.h"

namespace zoned::server {
namespace {

absl::StatusOr<solvers::Band> BandOf(const v1::Design& design, int sample_rate,
                                     const Venue& venue) {
  constexpr double kLeastWidthHz = 10;
  const int measured_rate =
      venue.measured != nullptr ? venue.measured->measurement().sample_rate : sample_rate;
  const double nyquist = std::min(sample_rate, measured_rate) / 2.0;
  const solvers::Band band = {
      design.has_band() ? design.band().low_hz() : 150,
      design.band().high_hz() == 0 ? std::min(4000.0, nyquist) : design.band().high_hz()};
  if (band.high_hz > nyquist) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "design.band.high_hz is %g, past the Nyquist frequency of the %s; give at most %g",
        band.high_hz, measured_rate < sample_rate ? "calibration" : "scene's sample_rate",
        nyquist));
  }
  RETURN_IF_ERROR(CheckRange("design.band.high_hz", band.high_hz, kLeastWidthHz, nyquist));
  RETURN_IF_ERROR(CheckRange("design.band.low_hz", band.low_hz, 0, band.high_hz - kLeastWidthHz));
  return band;
}

// What all programs' problems have in common.
absl::StatusOr<solvers::Problem> SettingsOf(const v1::Scene& scene, const Venue& venue) {
  const v1::Design& design = scene.design();
  solvers::Problem problem = {.room = venue.room, .speed_of_sound = venue.speed_of_sound};
  if (scene.sample_rate() != 0) problem.sample_rate = scene.sample_rate();
  if (design.taps() != 0) problem.taps = design.taps();
  RETURN_IF_ERROR(CheckRange("sample_rate", problem.sample_rate, 8000, 192000));
  RETURN_IF_ERROR(CheckRange("design.taps", problem.taps, 16, kMaxTaps));
  ASSIGN_OR_RETURN(problem.band, BandOf(design, problem.sample_rate, venue));
  problem.absolute_level = design.level_reference() == v1::LEVEL_REFERENCE_ABSOLUTE;
  problem.beam_out_of_band = design.out_of_band() == v1::OUT_OF_BAND_BEAM;
  if (design.has_max_gain_db()) {
    RETURN_IF_ERROR(CheckRange("design.max_gain_db", design.max_gain_db(), -120, 120));
    problem.max_gain_db = design.max_gain_db();
  }
  if (design.has_delay_seconds()) {
    RETURN_IF_ERROR(CheckRange("design.delay_seconds", design.delay_seconds(), 0,
                               (problem.taps - 1.0) / problem.sample_rate));
    problem.delay_seconds = design.delay_seconds();
  }
  ASSIGN_OR_RETURN(problem.working_bands,
                   WorkingBandsOf(design, venue.room->loudspeaker_count(), problem.band));
  return problem;
}

template <typename Items>
absl::Status CheckIds(const char* field, const Items& items, int most) {
  RETURN_IF_ERROR(CheckCount(field, items.size(), most));
  std::set<std::string> seen;
  for (const auto& item : items) {
    const std::string path = absl::StrFormat("%s[%d].id", field, seen.size());
    RETURN_IF_ERROR(CheckId(path, item.id()));
    if (!seen.insert(item.id()).second)
      return absl::InvalidArgumentError(
          absl::StrFormat("%s is %s again; give each its own id", path, Quoted(item.id())));
  }
  return absl::OkStatus();
}

absl::Status CheckSize(const Brief& brief, const Venue& venue) {
  const solvers::Problem& problem = brief.problem;
  constexpr double kGibibyte = 1 << 30;
  const double bytes = std::max(solvers::EstimateDesignBytes(problem), brief.designer.design_bytes);
  if (bytes > kMaxDesignBytes) {
    return absl::ResourceExhaustedError(
        absl::StrFormat("its design would take %.1f GiB, past the limit of %.0f; lower design.taps "
                        "or the band, or raise its zones' spacing",
                        bytes / kGibibyte, kMaxDesignBytes / kGibibyte));
  }
  double paths = 0;
  for (const solvers::Target& target : problem.targets)
    paths += venue.PathCount() * target.control.places.size() * venue.room->loudspeaker_count();
  if (paths > kMaxDesignPaths) {
    return absl::ResourceExhaustedError(
        absl::StrFormat("its design would follow %.2g paths, past the limit of %.2g; lower "
                        "room.shoebox.max_order, or raise its zones' spacing",
                        paths, kMaxDesignPaths));
  }
  return absl::OkStatus();
}

struct Setting {
  const v1::Scene& scene;
  const Venue& venue;
  const solvers::Problem& problem;
  const PlacesByZone& zones;
  FilePolicy files;
  const RoomFinder& find_room;
};

// Reads each calibration once, however many plans follow each other, and notes it in `kept`.
RoomFinder KeepingFinder(const RoomFinder& find, const Plan* previous, RoomsById& kept) {
  return [&find, previous, &kept](const std::string& id) -> absl::StatusOr<RoomsById::mapped_type> {
    if (kept.contains(id)) return kept.at(id);
    if (previous != nullptr && previous->repeats.contains(id))
      return kept[id] = previous->repeats.at(id);
    if (!find) return absl::NotFoundError("there is no calibration " + Quoted(id));
    ASSIGN_OR_RETURN(const auto room, find(id));
    return kept[id] = room;
  };
}

v1::Scene SceneFor(const v1::Program& program, const v1::Method& method, const v1::Scene& whole) {
  v1::Scene scene;
  scene.set_sample_rate(whole.sample_rate());
  *scene.mutable_room() = whole.room();
  *scene.mutable_design() = whole.design();
  scene.mutable_design()->clear_method();
  v1::Program& alone = *scene.add_programs();
  alone.set_id(program.id());
  *alone.mutable_method() = method;
  *alone.mutable_targets() = program.targets();
  for (const v1::Target& target : program.targets()) {
    v1::Zone& zone = *scene.add_zones() =
        *std::ranges::find(whole.zones(), target.zone(), &v1::Zone::id);
    zone.clear_display_name();
  }
  return scene;
}

absl::StatusOr<ProgramPlan> PlanProgram(const v1::Program& program, const Setting& setting,
                                        const ProgramPlan* previous) {
  RETURN_IF_ERROR(CheckDisplayName(program.display_name()));
  RETURN_IF_ERROR(CheckRange("gain_db", program.gain_db(), -120, 24));
  Brief brief = {setting.problem};
  ASSIGN_OR_RETURN(brief.problem.targets, TargetsOf(program, setting.zones));

  const bool own_method = program.method().kind_case() != v1::Method::KIND_NOT_SET;
  const v1::Method& method = own_method ? program.method() : setting.scene.design().method();
  brief.origin = {SceneFor(program, method, setting.scene), setting.venue.calibration};
  const RoomFinder noting = [&](const std::string& id) {
    auto room = setting.find_room(id);
    if (room.ok()) brief.origin.repeats[id] = *room;
    return room;
  };
  ASSIGN_OR_RETURN(brief.designer, Designer::From(method, {brief.problem, noting}));
  RETURN_IF_ERROR(CheckSize(brief, setting.venue));
  brief.warnings = TargetWarnings(brief.problem, setting.zones, setting.venue.speed_of_sound);
  ProgramPlan plan = {.id = program.id(), .gain_db = program.gain_db(), .muted = program.muted()};
  plan.brief = previous != nullptr && *previous->brief == brief
                   ? previous->brief
                   : std::make_shared<Brief>(std::move(brief));
  ASSIGN_OR_RETURN(plan.source,
                   SourcePlan::From(program, setting.problem.sample_rate, setting.files,
                                    previous != nullptr ? previous->source : nullptr));
  return plan;
}

absl::Status PlanChannels(const v1::Output& output, Plan& plan) {
  std::vector<int>& map = plan.engine.channel_map;
  map.resize(plan.engine.loudspeakers);
  std::iota(map.begin(), map.end(), 0);
  plan.channels.resize(map.size());
  std::set<int> named;
  for (const v1::Channel& channel : output.channels()) {
    const std::string field = absl::StrFormat("output.channels[%d].", named.size());
    const int index = channel.loudspeaker();
    RETURN_IF_ERROR(CheckRange(field + "loudspeaker", index, 0, std::ssize(map) - 1));
    RETURN_IF_ERROR(CheckRange(field + "device_channel", channel.device_channel(), 0,
                               render::kMaxChannels - 1));
    RETURN_IF_ERROR(CheckRange(field + "trim_db", channel.trim_db(), -60, 12));
    if (!named.insert(index).second)
      return absl::InvalidArgumentError(
          absl::StrFormat("%sloudspeaker is %d again; name each once", field, index));
    if (channel.has_device_channel()) map[index] = channel.device_channel();
    plan.channels[index] = {channel.trim_db(), channel.muted()};
  }
  std::map<int, int> users;
  for (int index = 0; index < std::ssize(map); ++index) {
    if (users.emplace(map[index], index).second) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("output.channels: loudspeakers %d and %d both have device_channel %d; give "
                        "each its own, or swap two by applying a scene",
                        users[map[index]], index, map[index]));
  }
  return absl::OkStatus();
}

absl::Status PlanOutput(const v1::Output& output, const solvers::Problem& settings, Plan& plan) {
  render::EngineConfig& engine = plan.engine;
  engine.sample_rate_hz = settings.sample_rate;
  engine.loudspeakers = settings.room->loudspeaker_count();
  engine.max_taps = settings.taps;
  if (output.has_ceiling_db()) engine.ceiling_db = output.ceiling_db();
  if (output.has_crossfade_seconds()) engine.crossfade_seconds = output.crossfade_seconds();
  RETURN_IF_ERROR(CheckRange("output.ceiling_db", engine.ceiling_db, -60, 0));
  RETURN_IF_ERROR(CheckRange("output.crossfade_seconds", engine.crossfade_seconds, 0.001, 2));
  for (const ProgramPlan& program : plan.programs)
    engine.inputs = std::max(engine.inputs, program.source->inputs_needed());
  RETURN_IF_ERROR(PlanChannels(output, plan));
  return engine.Validate();
}

void WarnOfCalibration(const v1::Room& description, const PlacesByZone& zones, Plan& plan) {
  const solvers::Measurement& measurement = plan.venue.measured->measurement();
  if (measurement.sample_rate != plan.engine.sample_rate_hz) {
    plan.warnings.push_back(
        absl::StrFormat("the calibration is at %d Hz and the scene at %d Hz; it is resampled, "
                        "keeping its frequency response",
                        measurement.sample_rate, plan.engine.sample_rate_hz));
  }
  if (description.has_temperature_celsius() && !measurement.temperature_celsius) {
    plan.warnings.emplace_back(
        "the calibration does not say at what temperature it was measured, so 20 degrees is "
        "assumed; state it when you import it");
  }
  const bool interpolated = std::ranges::any_of(zones, [](const auto& entry) {
    return std::ranges::any_of(entry.second.control,
                               [](const auto& place) { return place.beside.has_value(); });
  });
  if (interpolated && plan.venue.measured->trust().hertz < plan.settings.band.high_hz) {
    plan.warnings.push_back(
        absl::StrFormat("between microphones the room can be trusted up to %.0f Hz; above that, "
                        "the nearest microphone stands in",
                        plan.venue.measured->trust().hertz));
  }
}

void CollectWarnings(Plan& plan) {
  std::vector<int> muted;
  for (int index = 0; index < std::ssize(plan.channels); ++index) {
    if (plan.channels[index].muted) muted.push_back(index);
  }
  if (!muted.empty() && !plan.programs.empty()) {
    const std::string list = absl::StrJoin(muted, ", ");
    plan.warnings.push_back(
        (muted.size() == 1 ? "loudspeaker " + list + " is muted; designs still count on it"
                           : "loudspeakers " + list + " are muted; designs still count on them") +
        ", so silent zones are louder than reports say");
  }
  for (const ProgramPlan& program : plan.programs) {
    for (const std::string& warning : program.brief->warnings) {
      if (std::ranges::count(plan.warnings, warning) == 0) plan.warnings.push_back(warning);
    }
  }
}

}  // namespace

absl::StatusOr<Plan> Plan::From(const v1::Scene& scene, const Calibrations& calibrations,
                                FilePolicy files, const Plan* previous) {
  RETURN_IF_ERROR(CheckWellFormed(scene));
  RETURN_IF_ERROR(CheckIds("zones", scene.zones(), kMaxZones));
  RETURN_IF_ERROR(CheckIds("programs", scene.programs(), kMaxPrograms));
  Plan plan;
  if (calibrations.selected != nullptr && scene.room().model_case() != v1::Room::MODEL_NOT_SET)
    plan.warnings.emplace_back(
        "the calibration is not used, since the scene has a room model; remove the model to use "
        "it");
  ASSIGN_OR_RETURN(plan.venue, Venue::From(scene.room(), calibrations.selected,
                                           previous != nullptr ? &previous->venue : nullptr));
  ASSIGN_OR_RETURN(plan.settings, SettingsOf(scene, plan.venue));
  const solvers::Problem& settings = plan.settings;
  const RoomFinder find_room = KeepingFinder(calibrations.find, previous, plan.repeats);
  RETURN_IF_ERROR(
      Prefixed("design.", Designer::From(scene.design().method(), {settings, find_room}).status()));
  for (const std::string& warning : WorkingBandWarnings(settings)) plan.warnings.push_back(warning);
  PlacesByZone zones;
  for (const v1::Zone& zone : scene.zones()) {
    absl::StatusOr<ZonePlaces> places = PlaceZone(zone, plan.venue, settings.band);
    RETURN_IF_ERROR(Prefixed("zone " + Quoted(zone.id()) + ": ", places.status()));
    zones.emplace(zone.id(), *std::move(places));
  }
  for (const v1::Program& program : scene.programs()) {
    absl::StatusOr<ProgramPlan> planned =
        PlanProgram(program, {scene, plan.venue, settings, zones, files, find_room},
                    previous != nullptr ? previous->Find(program.id()) : nullptr);
    RETURN_IF_ERROR(Prefixed("program " + Quoted(program.id()) + ": ", planned.status()));
    plan.programs.push_back(*std::move(planned));
  }
  RETURN_IF_ERROR(PlanOutput(scene.output(), settings, plan));
  CollectWarnings(plan);
  if (plan.venue.measured != nullptr) WarnOfCalibration(scene.room(), zones, plan);
  return plan;
}

absl::Status ProgramPlan::SetLevel(int slot, render::Engine& engine) const {
  RETURN_IF_ERROR(engine.SetMute(slot, muted));
  return engine.SetGain(slot, dsp::AmplitudeFromDb(gain_db));
}

absl::Status Plan::SetChannels(render::Engine& target) const {
  for (int index = 0; index < std::ssize(channels); ++index) {
    RETURN_IF_ERROR(target.SetLoudspeakerMute(index, channels[index].muted));
    RETURN_IF_ERROR(
        target.SetLoudspeakerTrim(index, dsp::AmplitudeFromDb(channels[index].trim_db)));
  }
  return absl::OkStatus();
}

const ProgramPlan* Plan::Find(const std::string& program) const {
  const auto found = std::ranges::find(programs, program, &ProgramPlan::id);
  return found == programs.end() ? nullptr : &*found;
}

}  // namespace zoned::server
