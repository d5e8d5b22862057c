// preset list, save, recall and delete.

#include <utility>

#include "client/zonectl/change.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

absl::Status List(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::ListPresetsResponse> list = daemon.ListPresets();
  if (!list.ok()) return list.status();
  if (arguments.Has("--json")) return Print(ToJson(*list));
  if (list->presets().empty()) return Print("no preset is stored\n");
  Table table({"PRESET", "CALIBRATION", "NAME"});
  for (const v1::Preset& preset : list->presets())
    table.AddRow({preset.id(), preset.calibration(), preset.display_name()});
  return Print(table.ToString());
}

absl::Status Save(const Client& daemon, const Arguments& arguments) {
  v1::SavePresetRequest request;
  request.mutable_preset()->set_id(arguments.Text("ID"));
  request.mutable_preset()->set_display_name(arguments.Text("--name"));
  request.set_replace(arguments.Has("--replace"));
  const absl::StatusOr<v1::Preset> preset = daemon.SavePreset(request);
  if (!preset.ok()) return preset.status();
  return Print(arguments.Has("--json") ? ToJson(*preset)
                                       : "saved " + Printable(preset->id()) + "\n");
}

absl::Status Recall(const Client& daemon, const Arguments& arguments) {
  v1::RecallPresetRequest request;
  request.set_id(arguments.Text("ID"));
  return MakeChange(daemon, arguments, &Client::RecallPreset, std::move(request));
}

absl::Status Delete(const Client& daemon, const Arguments& arguments) {
  if (absl::Status status = daemon.DeletePreset(arguments.Text("ID")); !status.ok()) return status;
  return Print(arguments.Has("--json") ? "{}\n"
                                       : "deleted " + Printable(arguments.Text("ID")) + "\n");
}

}  // namespace

std::vector<Command> PresetCommands() {
  const Parameter id = {"ID", "The preset's id"};
  return {{
      .name = "preset",
      .help = "Keep scenes under a name, and recall them",
      .subcommands = {{"list", "List the presets", {}, List},
                      {"save",
                       "Keep the stored scene",
                       {id,
                        {"--name TEXT", "A name for people"},
                        {"--replace", "Replace a preset of that id"}},
                       Save},
                      {"recall", "Replace the scene with a preset's", WithChangeParameters({id}),
                       Recall},
                      {"delete", "Remove a preset", {id}, Delete}},
  }};
}

}  // namespace zoned::zonectl
