// scene get and scene apply.

#include <utility>

#include "client/zonectl/change.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

absl::Status GetScene(const Client& daemon, const Arguments& /*arguments*/) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (!stored.ok()) return stored.status();
  return Print(ToJson(stored->scene()));
}

absl::Status ApplyScene(const Client& daemon, const Arguments& arguments) {
  const std::string file = arguments.Text("FILE");
  absl::StatusOr<v1::Scene> scene = ReadSceneFile(file == "-" ? "/dev/stdin" : file);
  if (!scene.ok()) return scene.status();
  v1::ApplySceneRequest request;
  *request.mutable_scene() = *std::move(scene);
  request.set_calibration(arguments.Text("--calibration"));
  return MakeChange(daemon, arguments, &Client::ApplyScene, std::move(request));
}

absl::Status SetTemperature(const Client& daemon, const Arguments& arguments) {
  return MakeChangeFromScene(daemon, arguments,
                             [&](const v1::Scene& scene, const v1::ChangeOptions& options) {
                               v1::ApplySceneRequest request;
                               *request.mutable_scene() = scene;
                               *request.mutable_options() = options;
                               v1::Room& room = *request.mutable_scene()->mutable_room();
                               room.clear_speed_of_sound();
                               room.set_temperature_celsius(arguments.Number("CELSIUS"));
                               return daemon.ApplyScene(request);
                             });
}

}  // namespace

std::vector<Command> SceneCommands() {
  return {{
              .name = "scene",
              .help = "Get or replace the whole scene",
              .subcommands =
                  {{"get", "Print the scene as JSON, which `scene apply` takes", {}, GetScene},
                   {"apply", "Replace the scene",
                    WithChangeParameters(
                        {{"FILE", "Scene JSON, or - for standard input", ValueType::kPath},
                         {"--calibration ID", "Select this calibration in the same change"}}),
                    ApplyScene}},
          },
          {"temperature", "State the air's temperature, for which the room is corrected",
           WithChangeParameters({{"CELSIUS", "In degrees: -40 to 85", ValueType::kNumber}}),
           SetTemperature}};
}

}  // namespace zoned::zonectl
