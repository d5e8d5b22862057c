// zone list, create, update, move and delete.

#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/zonectl/change.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "client/zonectl/zone_shape.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

absl::Status ListZones(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (!stored.ok()) return stored.status();
  if (arguments.Has("--json")) return Print(ToJson(*stored));
  Table table({"ZONE", "SHAPE", ">X m", ">Y m", ">Z m", "SIZE", ">SPACING m", "NAME"});
  for (const v1::Zone& zone : stored->scene().zones()) {
    const std::optional<v1::Vector3> center = ShapeCenter(zone);
    table.AddRow({zone.id(), ShapeName(zone), center ? absl::StrFormat("%.3f", center->x()) : "",
                  center ? absl::StrFormat("%.3f", center->y()) : "",
                  center ? absl::StrFormat("%.3f", center->z()) : "", ShapeSize(zone),
                  zone.spacing() == 0 ? "" : absl::StrCat(zone.spacing()), zone.display_name()});
  }
  return Print(table.ToString());
}

// Where people listen, as far as the scene tells. A default of 0 would put a new zone on the floor.
absl::StatusOr<double> ListeningHeight(const Client& daemon, const v1::Scene& scene) {
  for (const v1::Zone& zone : scene.zones()) {
    if (const std::optional<v1::Vector3> center = ShapeCenter(zone)) return center->z();
  }
  if (!scene.room().loudspeakers().empty()) return scene.room().loudspeakers(0).position().z();
  const absl::StatusOr<v1::ListCalibrationsResponse> list = daemon.ListCalibrations();
  if (!list.ok()) return list.status();
  for (const v1::Calibration& calibration : list->calibrations()) {
    if (calibration.id() == list->selected() && !calibration.microphone_positions().empty()) {
      return calibration.microphone_positions(0).z();
    }
  }
  return 0.0;
}

// Applies the options to `zone`, and returns the fields that they touched.
absl::StatusOr<google::protobuf::FieldMask> EditZone(const Client& daemon,
                                                     const Arguments& arguments,
                                                     const v1::Scene& scene, v1::Zone& zone) {
  const std::optional<v1::Vector3> center = ShapeCenter(zone);
  const absl::StatusOr<double> height_m = center ? center->z() : ListeningHeight(daemon, scene);
  if (!height_m.ok()) return height_m.status();
  const absl::StatusOr<bool> reshaped = EditShape(arguments, *height_m, zone);
  if (!reshaped.ok()) return reshaped.status();
  google::protobuf::FieldMask mask;
  if (*reshaped) mask.add_paths(ShapeName(zone));
  if (arguments.Has("--spacing")) {
    zone.set_spacing(arguments.Number("--spacing"));
    mask.add_paths("spacing");
  }
  if (arguments.Has("--name")) {
    zone.set_display_name(arguments.Text("--name"));
    mask.add_paths("display_name");
  }
  if (mask.paths().empty()) {
    return UsageError("nothing to change; see `zonectl zone update --help`");
  }
  return mask;
}

absl::Status CreateZone(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (!stored.ok()) return stored.status();
  v1::CreateZoneRequest request;
  request.mutable_zone()->set_id(arguments.Text("ID"));
  const auto edited = EditZone(daemon, arguments, stored->scene(), *request.mutable_zone());
  if (!edited.ok()) return edited.status();
  return MakeChange(daemon, arguments, &Client::CreateZone, std::move(request));
}

absl::StatusOr<v1::Zone> FindZone(const v1::Scene& scene, const std::string& id) {
  std::string known;
  for (const v1::Zone& zone : scene.zones()) {
    if (zone.id() == id) return zone;
    absl::StrAppend(&known, known.empty() ? "" : ", ", zone.id());
  }
  return absl::NotFoundError(absl::StrCat("there is no zone \"", id, "\"; the scene has ",
                                          known.empty() ? "none" : known));
}

absl::Status UpdateZone(const Client& daemon, const Arguments& arguments) {
  return MakeChangeFromScene(
      daemon, arguments,
      [&](const v1::Scene& scene, const v1::ChangeOptions& options) -> absl::StatusOr<v1::Change> {
        absl::StatusOr<v1::Zone> zone = FindZone(scene, arguments.Text("ID"));
        if (!zone.ok()) return zone.status();
        const auto mask = EditZone(daemon, arguments, scene, *zone);
        if (!mask.ok()) return mask.status();
        v1::UpdateZoneRequest request;
        *request.mutable_zone() = *std::move(zone);
        *request.mutable_update_mask() = *mask;
        *request.mutable_options() = options;
        return daemon.UpdateZone(request);
      });
}

absl::Status MoveZone(const Client& daemon, const Arguments& arguments) {
  v1::MoveZoneRequest request;
  request.set_id(arguments.Text("ID"));
  request.set_x(arguments.Number("X"));
  request.set_y(arguments.Number("Y"));
  if (arguments.Has("Z")) request.set_z(arguments.Number("Z"));
  return MakeChange(daemon, arguments, &Client::MoveZone, std::move(request));
}

absl::Status TuneZone(const Client& daemon, const Arguments& arguments) {
  if (arguments.Has("PROGRAM") && (arguments.Has("--silence") || arguments.Text("PROGRAM").empty()))
    return UsageError("give a program's id, or --silence");
  v1::TuneZoneRequest request;
  request.set_zone(arguments.Text("ID"));
  if (arguments.Has("PROGRAM") || arguments.Has("--silence"))
    request.set_program(arguments.Text("PROGRAM"));
  if (arguments.Has("--level")) request.set_level_db(arguments.Number("--level"));
  return MakeChange(daemon, arguments, &Client::TuneZone, std::move(request));
}

absl::Status DeleteZone(const Client& daemon, const Arguments& arguments) {
  v1::DeleteZoneRequest request;
  request.set_id(arguments.Text("ID"));
  return MakeChange(daemon, arguments, &Client::DeleteZone, std::move(request));
}

}  // namespace

std::vector<Command> ZoneCommands() {
  const Parameter id = {"ID", "The zone's id"};
  std::vector<Parameter> fields = ShapeParameters();
  fields.insert(fields.begin(), id);
  fields.push_back({"--spacing PITCH", "Between control points, in metres; 0 suits the band",
                    ValueType::kNumber});
  fields.push_back({"--name TEXT", "A name for people"});
  return {{
      .name = "zone",
      .help = "List, create, change, move, tune or delete zones",
      .subcommands =
          {{"list", "List the zones", {}, ListZones},
           {"create", "Add a zone of one shape", WithChangeParameters(fields), CreateZone},
           {"update", "Change a zone's shape, spacing or name", WithChangeParameters(fields),
            UpdateZone},
           {"move", "Move a zone's centre",
            WithChangeParameters(
                {id,
                 {"X", "In metres", ValueType::kNumber},
                 {"Y", "In metres", ValueType::kNumber},
                 {"[Z]", "In metres. Default: the height stays", ValueType::kNumber}}),
            MoveZone},
           {"tune", "Choose the one program that a zone hears, and how loud",
            WithChangeParameters({id,
                                  {"[PROGRAM]", "Default: the one that it hears now"},
                                  {"--silence", "Hear none"},
                                  {"--level DB", "Default: as loud as now", ValueType::kNumber}}),
            TuneZone},
           {"delete", "Remove a zone and the targets that name it", WithChangeParameters({id}),
            DeleteZone}},
  }};
}

}  // namespace zoned::zonectl
