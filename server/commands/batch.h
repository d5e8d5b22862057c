// What the commands share: reading a scene's files, and working through its programs.

#ifndef ZONED_SERVER_COMMANDS_BATCH_H_
#define ZONED_SERVER_COMMANDS_BATCH_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/calibration/calibration.h"
#include "server/commands/commands.h"
#include "server/plan.h"

namespace zoned::server {

// The one given, or else the default.
absl::StatusOr<std::filesystem::path> StateFolder(const std::optional<std::string>& given);

// Its id comes from the name of the folder or file.
absl::StatusOr<Calibration> ReadCalibration(const std::string& path,
                                            const v1::ImportOptions& options = {});

// Those that `files` names.
absl::StatusOr<Calibrations> ReadCalibrations(const SceneFiles& files);

// Plans `scene`, which came from the file `path`, and prints the warnings.
absl::StatusOr<Plan> PlanScene(const v1::Scene& scene, const std::string& path,
                               const Calibrations& calibrations, FilePolicy policy);
// Both of those.
absl::StatusOr<Plan> PlanFiles(const v1::Scene& scene, const SceneFiles& files, FilePolicy policy);

// Calls `work` with each program's index, on up to `threads` threads. Returns the first failure in
// the scene's order.
absl::Status ForEachProgram(const Plan& plan, int threads,
                            const std::function<absl::Status(int)>& work);

// For the flag --out. Fails if the scene is among the files of these names that will be written
// there.
absl::Status MakeOutputFolder(const std::string& folder, const SceneFiles& inputs = {},
                              std::initializer_list<const char*> names = {});

void PrintWarning(const std::string& warning);

}  // namespace zoned::server

#endif  // ZONED_SERVER_COMMANDS_BATCH_H_
