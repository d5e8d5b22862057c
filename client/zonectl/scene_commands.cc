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

}  // namespace

std::vector<Command> SceneCommands() {
  return {{
      .name = "scene",
      .help = "Get or replace the whole scene",
      .subcommands = {{"get", "Print the scene as JSON, which `scene apply` takes", {}, GetScene},
                      {"apply", "Replace the scene",
                       WithChangeParameters(
                           {{"FILE", "Scene JSON, or - for standard input", ValueType::kPath},
                            {"--calibration ID", "Select this calibration in the same change"}}),
                       ApplyScene}},
  }};
}

}  // namespace zoned::zonectl
