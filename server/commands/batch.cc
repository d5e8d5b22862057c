#include "server/commands/batch.h"

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/import.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

std::string IdFor(const std::filesystem::path& folder) {
  std::error_code ignored;  // The folder has just been read.
  const std::filesystem::path path = std::filesystem::canonical(folder, ignored);
  std::string id = std::filesystem::is_directory(path, ignored) ? path.filename() : path.stem();
  id = id.substr(0, 64);
  std::ranges::replace_if(
      id, [](char c) { return !absl::ascii_isalnum(c) && c != '_'; }, '-');
  return CheckId("id", id).ok() ? id : "calibration";
}

}  // namespace

// As the XDG base directory specification has it.
absl::StatusOr<std::filesystem::path> StateFolder(const std::optional<std::string>& given) {
  if (given) return *given;
  const auto absolute = [](const char* path) { return path != nullptr && *path == '/'; };
  if (const char* state = std::getenv("XDG_STATE_HOME"); absolute(state))
    return std::filesystem::path(state) / "zoned";
  if (const char* home = std::getenv("HOME"); absolute(home))
    return std::filesystem::path(home) / ".local/state/zoned";
  return absl::FailedPreconditionError(
      "HOME is not set, so there is no default state folder; give --state");
}

void PrintWarning(const std::string& warning) {
  absl::FPrintF(stderr, "zoned: warning: %s\n", warning);
}

absl::StatusOr<Calibration> ReadCalibration(const std::string& path,
                                            const v1::ImportOptions& options) {
  RETURN_IF_ERROR(CheckImportOptions(options));
  std::error_code ignored;  // Only a large set needs it, and then says what is wrong.
  const absl::StatusOr<Responses> responses =
      ImportResponses(path, options, std::filesystem::temp_directory_path(ignored), {});
  absl::StatusOr<Calibration> calibration =
      responses.ok() ? Calibration::From(IdFor(path), *responses, options, {}) : responses.status();
  RETURN_IF_ERROR(Prefixed("calibration " + Quoted(path) + ": ", calibration.status()));
  for (const std::string& warning : calibration->description.warnings()) PrintWarning(warning);
  return calibration;
}

absl::StatusOr<Calibrations> ReadCalibrations(const SceneFiles& files) {
  Calibration selected;
  if (files.calibration) {
    ASSIGN_OR_RETURN(selected, ReadCalibration(*files.calibration));
  }
  RoomsById repeats;
  for (const std::string& folder : files.repeats) {
    ASSIGN_OR_RETURN(const Calibration repeat, ReadCalibration(folder));
    if (!repeats.emplace(repeat.description.id(), repeat.room).second) {
      return absl::InvalidArgumentError("--repeat names two folders called " +
                                        Quoted(repeat.description.id()) + "; rename one");
    }
  }
  return Calibrations{selected.room,
                      [repeats](const std::string& id) -> absl::StatusOr<RoomsById::mapped_type> {
                        if (repeats.contains(id)) return repeats.at(id);
                        return absl::NotFoundError("there is no calibration " + Quoted(id) +
                                                   "; give a folder of that name with --repeat");
                      }};
}

absl::StatusOr<Plan> PlanScene(const v1::Scene& scene, const std::string& path,
                               const Calibrations& calibrations, FilePolicy policy) {
  absl::StatusOr<Plan> plan = Plan::From(scene, calibrations, policy, nullptr);
  RETURN_IF_ERROR(Prefixed(path + ": ", plan.status()));
  if (plan->programs.empty())
    return absl::InvalidArgumentError(path + ": programs is empty; add one");
  for (const std::string& warning : plan->warnings) PrintWarning(warning);
  return plan;
}

absl::StatusOr<Plan> PlanFiles(const v1::Scene& scene, const SceneFiles& files, FilePolicy policy) {
  ASSIGN_OR_RETURN(const Calibrations calibrations, ReadCalibrations(files));
  return PlanScene(scene, *files.scene, calibrations, policy);
}

absl::Status MakeOutputFolder(const std::string& folder, const SceneFiles& inputs,
                              std::initializer_list<const char*> names) {
  std::error_code error;
  for (const char* name : names) {
    if (std::filesystem::equivalent(std::filesystem::path(folder) / name, *inputs.scene, error))
      return absl::FailedPreconditionError(
          "--out: the scene would be replaced by the results; give another folder");
  }
  std::filesystem::create_directories(folder, error);
  if (!error) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrFormat("--out: cannot make the folder %s: %s", Quoted(folder), error.message()));
}

absl::Status ForEachProgram(const Plan& plan, int threads,
                            const std::function<absl::Status(int)>& work) {
  const int count = std::ssize(plan.programs);
  std::vector<absl::Status> results(count);
  std::atomic<int> next = 0;
  const auto run = [&] {
    for (int index = next++; index < count; index = next++) results[index] = work(index);
  };
  std::vector<std::jthread> others;
  for (int started = 1; started < std::min(threads, count); ++started) others.emplace_back(run);
  run();
  others.clear();
  for (int index = 0; index < count; ++index)
    RETURN_IF_ERROR(Prefixed("program " + Quoted(plan.programs[index].id) + ": ", results[index]));
  return absl::OkStatus();
}

}  // namespace zoned::server
