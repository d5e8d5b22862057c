// zoned place: chooses loudspeakers from a scene's candidates, and writes the room that has those.

#include <filesystem>
#include <system_error>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/json.h"
#include "proto/placement_text.h"
#include "proto/text_file.h"
#include "server/calibration/export.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/field_checks.h"
#include "server/placement.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

struct Outputs {
  explicit Outputs(const fs::path& folder)
      : scene(folder / "scene.json"),
        placement(folder / "placement.json"),
        calibration(folder / "calibration") {}

  fs::path scene;
  fs::path placement;
  fs::path calibration;
};

// A scene or a calibration may be hours of work, so only an earlier placement's are replaced.
absl::Status CheckReplaceable(const Outputs& outputs, const SceneFiles& inputs) {
  std::error_code ignored;  // What cannot be looked at cannot be written either.
  for (const fs::path& path : {outputs.scene, outputs.placement, outputs.calibration}) {
    if (!fs::exists(path, ignored)) continue;
    const bool is_input = fs::equivalent(path, *inputs.scene, ignored) ||
                          fs::equivalent(path, inputs.calibration.value_or(""), ignored);
    if (!is_input && fs::exists(outputs.placement, ignored)) continue;
    return absl::FailedPreconditionError(absl::StrFormat(
        "--out: %s %s, and would be replaced; give another folder", Quoted(path.string()),
        is_input ? "is an input" : "is not from an earlier placement"));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Place(const PlaceOptions& options) {
  ASSIGN_OR_RETURN(const v1::Scene scene, ReadSceneFile(*options.files.scene));
  ASSIGN_OR_RETURN(const Calibrations calibrations, ReadCalibrations(options.files));
  ASSIGN_OR_RETURN(const PlacementJob job,
                   PlacementJob::From(scene, calibrations.selected, options.placement));
  const Outputs outputs(options.out);
  RETURN_IF_ERROR(CheckReplaceable(outputs, options.files));
  RETURN_IF_ERROR(MakeOutputFolder(options.out));
  ASSIGN_OR_RETURN(const PlacedRoom room, job.Run({}));
  RETURN_IF_ERROR(WriteTextFile(outputs.placement, ToJson(room.placement)));
  RETURN_IF_ERROR(WriteTextFile(outputs.scene, ToJson(room.placement.scene())));
  std::string serve = "zoned serve --scene " + outputs.scene.string();
  if (room.measured != nullptr) {
    RETURN_IF_ERROR(MakeOutputFolder(outputs.calibration));
    RETURN_IF_ERROR(WriteWavFolder(outputs.calibration, Responses::Of(room.measured), {}));
    serve += " --calibration " + outputs.calibration.string();
  }
  for (const std::string& warning : room.placement.warnings()) PrintWarning(warning);
  absl::PrintF("%sto play it: %s\n", PlacementText(room.placement), serve);
  return absl::OkStatus();
}

}  // namespace zoned::server
