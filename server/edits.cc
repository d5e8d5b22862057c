#include "server/edits.h"

#include <algorithm>
#include <set>
#include <vector>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/field_mask.h"
#include "server/limits.h"
#include "server/zone_places.h"

namespace zoned::server {
namespace {

template <typename Item>
using List = google::protobuf::RepeatedPtrField<Item>;

template <typename Item>
absl::StatusOr<Item*> Find(const char* kind, const std::string& id, List<Item>& items) {
  std::vector<std::string> ids;
  for (Item& item : items) {
    if (item.id() == id) return &item;
    ids.push_back(item.id());
  }
  return absl::NotFoundError(absl::StrFormat("there is no %s %s; the scene has %s", kind,
                                             Quoted(id),
                                             ids.empty() ? "none" : absl::StrJoin(ids, ", ")));
}

template <typename Item>
absl::Status Add(const char* kind, const Item& item, List<Item>& items) {
  RETURN_IF_ERROR(CheckId(std::string(kind) + ".id", item.id()));
  if (Find(kind, item.id(), items).ok()) {
    return absl::AlreadyExistsError(
        absl::StrFormat("%s %s exists; update it, or give another id", kind, Quoted(item.id())));
  }
  *items.Add() = item;
  return absl::OkStatus();
}

template <typename Item, typename Predicate>
void EraseIf(List<Item>& items, Predicate predicate) {
  items.erase(std::remove_if(items.begin(), items.end(), predicate), items.end());
}

List<v1::Zone>& Zones(Draft& draft) { return *draft.settings.scene.mutable_zones(); }
List<v1::Program>& Programs(Draft& draft) { return *draft.settings.scene.mutable_programs(); }

double AmplitudeIn(const v1::Program& program, const std::string& zone) {
  const auto target = std::ranges::find(program.targets(), zone, &v1::Target::zone);
  return target == program.targets().end() ? 0 : target->amplitude();
}

// Keeps the target's weight, curve and profile.
void SetAmplitude(const std::string& zone, double amplitude, v1::Program& program) {
  List<v1::Target>& targets = *program.mutable_targets();
  const auto found = std::ranges::find(targets, zone, &v1::Target::zone);
  v1::Target& target = found != targets.end() ? *found : *targets.Add();
  target.set_zone(zone);
  target.set_amplitude(amplitude);
}

// Null if it hears none.
const v1::Program* LoudestIn(const std::string& zone, const List<v1::Program>& programs) {
  const auto level = [&](const v1::Program& program) {
    return program.muted() ? 0
                           : AmplitudeIn(program, zone) * dsp::AmplitudeFromDb(program.gain_db());
  };
  const auto loudest = std::ranges::max_element(programs, {}, level);
  return loudest != programs.end() && level(*loudest) > 0 ? &*loudest : nullptr;
}

}  // namespace

absl::Status Edit(const v1::ApplySceneRequest& request, Draft& draft) {
  if (!request.has_scene())
    return absl::InvalidArgumentError("scene is missing; give the whole new scene");
  draft.settings.scene = request.scene();
  if (!request.calibration().empty()) draft.settings.calibration = request.calibration();
  return absl::OkStatus();
}

absl::Status Edit(const v1::CreateZoneRequest& request, Draft& draft) {
  return Add("zone", request.zone(), Zones(draft));
}

absl::Status Edit(const v1::UpdateZoneRequest& request, Draft& draft) {
  ASSIGN_OR_RETURN(v1::Zone* const zone, Find("zone", request.zone().id(), Zones(draft)));
  return ApplyMask(request.zone(), request.update_mask(), "id", *zone);
}

absl::Status Edit(const v1::MoveZoneRequest& request, Draft& draft) {
  ASSIGN_OR_RETURN(v1::Zone* const zone, Find("zone", request.id(), Zones(draft)));
  const std::optional<double> z = request.has_z() ? std::optional(request.z()) : std::nullopt;
  return Prefixed("zone " + Quoted(request.id()) + ": ",
                  MoveZone(request.x(), request.y(), z, draft.venue, *zone));
}

absl::Status Edit(const v1::DeleteZoneRequest& request, Draft& draft) {
  const std::string& id = request.id();
  RETURN_IF_ERROR(Find("zone", id, Zones(draft)).status());
  EraseIf(Zones(draft), [&](const v1::Zone& zone) { return zone.id() == id; });
  for (v1::Program& program : Programs(draft)) {
    EraseIf(*program.mutable_targets(),
            [&](const v1::Target& target) { return target.zone() == id; });
    if (std::ranges::any_of(program.targets(),
                            [](const v1::Target& target) { return target.amplitude() > 0; }))
      continue;
    return absl::FailedPreconditionError(
        absl::StrFormat("zone %s is the only one where program %s is audible; delete the program "
                        "first, or give it another target",
                        Quoted(id), Quoted(program.id())));
  }
  return absl::OkStatus();
}

absl::Status Edit(const v1::CreateProgramRequest& request, Draft& draft) {
  return Add("program", request.program(), Programs(draft));
}

absl::Status Edit(const v1::UpdateProgramRequest& request, Draft& draft) {
  ASSIGN_OR_RETURN(v1::Program* const program,
                   Find("program", request.program().id(), Programs(draft)));
  return ApplyMask(request.program(), request.update_mask(), "id", *program);
}

absl::Status Edit(const v1::DeleteProgramRequest& request, Draft& draft) {
  RETURN_IF_ERROR(Find("program", request.id(), Programs(draft)).status());
  EraseIf(Programs(draft),
          [&](const v1::Program& program) { return program.id() == request.id(); });
  return absl::OkStatus();
}

absl::Status Edit(const v1::SetTargetsRequest& request, Draft& draft) {
  ASSIGN_OR_RETURN(v1::Program* const program, Find("program", request.program(), Programs(draft)));
  if (request.targets().empty())
    return absl::InvalidArgumentError("targets is empty; give at least one");
  RETURN_IF_ERROR(CheckCount("targets", request.targets_size(), kMaxZones));
  List<v1::Target>& targets = *program->mutable_targets();
  if (request.replace_all()) targets.Clear();
  std::set<std::string> named;
  for (const v1::Target& target : request.targets()) {
    if (!named.insert(target.zone()).second)
      return absl::InvalidArgumentError(
          absl::StrFormat("targets has zone %s twice; name each once", Quoted(target.zone())));
    const auto old = std::ranges::find(targets, target.zone(), &v1::Target::zone);
    (old != targets.end() ? *old : *targets.Add()) = target;
  }
  return absl::OkStatus();
}

absl::Status Edit(const v1::TuneZoneRequest& request, Draft& draft) {
  const std::string& zone = request.zone();
  RETURN_IF_ERROR(Find("zone", zone, Zones(draft)).status());
  RETURN_IF_ERROR(CheckRange("level_db", request.level_db(), -60, 24));
  const v1::Program* const heard = LoudestIn(zone, Programs(draft));
  const std::string chosen =
      request.has_program() || heard == nullptr ? request.program() : heard->id();
  if (!chosen.empty()) RETURN_IF_ERROR(Find("program", chosen, Programs(draft)).status());
  if (chosen.empty() && !request.has_program())
    return absl::FailedPreconditionError("zone " + Quoted(zone) + " hears no program; name one");
  const double amplitude = request.has_level_db() || heard == nullptr
                               ? dsp::AmplitudeFromDb(request.level_db())
                               : AmplitudeIn(*heard, zone);
  for (v1::Program& program : Programs(draft)) {
    const auto elsewhere = [&](const v1::Target& each) {
      return each.zone() != zone && each.amplitude() > 0;
    };
    if (program.id() == chosen) {
      for (v1::Target& target : *program.mutable_targets()) {
        if (program.muted()) target.set_amplitude(0);
      }
      program.set_muted(false);
      SetAmplitude(zone, amplitude, program);
    } else if (std::ranges::any_of(program.targets(), elsewhere)) {
      SetAmplitude(zone, 0, program);
    } else {
      // A program must have an audible target.
      program.set_muted(true);
    }
  }
  return absl::OkStatus();
}

absl::Status Edit(const v1::UpdateDesignRequest& request, Draft& draft) {
  return ApplyMask(request.design(), request.update_mask(), "",
                   *draft.settings.scene.mutable_design());
}

absl::Status Edit(const v1::UpdateChannelRequest& request, Draft& draft) {
  const int index = request.channel().loudspeaker();
  RETURN_IF_ERROR(
      CheckRange("channel.loudspeaker", index, 0, draft.venue.room->loudspeaker_count() - 1));
  List<v1::Channel>& channels = *draft.settings.scene.mutable_output()->mutable_channels();
  const auto old = std::ranges::find(channels, index, &v1::Channel::loudspeaker);
  v1::Channel& channel = old != channels.end() ? *old : *channels.Add();
  channel.set_loudspeaker(index);
  return ApplyMask(request.channel(), request.update_mask(), "loudspeaker", channel);
}

absl::Status Edit(const v1::SelectCalibrationRequest& request, Draft& draft) {
  draft.settings.calibration = request.id();
  if (request.replace_model() && draft.settings.scene.has_room()) {
    draft.settings.scene.mutable_room()->clear_model();
    draft.settings.scene.mutable_room()->clear_loudspeakers();
  }
  return absl::OkStatus();
}

absl::Status Edit(const v1::UpdateMasterRequest& request, v1::Master& master) {
  RETURN_IF_ERROR(ApplyMask(request.master(), request.update_mask(), "", master));
  return CheckRange("master.gain_db", master.gain_db(), -120, 24);
}

}  // namespace zoned::server
