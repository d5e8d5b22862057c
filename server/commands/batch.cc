#include "server/commands/batch.h"

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <filesystem>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration_folder.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

std::string IdFor(const std::filesystem::path& folder) {
  std::error_code ignored;  // The folder has just been read.
  std::string id = std::filesystem::canonical(folder, ignored).filename().string().substr(0, 64);
  std::ranges::replace_if(
      id, [](char c) { return !absl::ascii_isalnum(c) && c != '_'; }, '-');
  return CheckId("id", id).ok() ? id : "calibration";
}

}  // namespace

void PrintWarning(const std::string& warning) {
  absl::FPrintF(stderr, "zoned: warning: %s\n", warning);
}

absl::StatusOr<Calibration> ReadCalibration(const std::string& folder) {
  absl::StatusOr<solvers::Measurement> measurement = ReadCalibrationFolder(folder);
  RETURN_IF_ERROR(Prefixed("calibration " + Quoted(folder) + ": ", measurement.status()));
  Calibration calibration = Calibration::Of(IdFor(folder), *std::move(measurement));
  for (const std::string& warning : calibration.description.warnings()) PrintWarning(warning);
  return calibration;
}

absl::StatusOr<Plan> PlanFiles(const v1::Scene& scene, const SceneFiles& files, FilePolicy policy) {
  Calibration calibration;
  if (files.calibration) {
    ASSIGN_OR_RETURN(calibration, ReadCalibration(*files.calibration));
  }
  absl::StatusOr<Plan> plan = Plan::From(scene, calibration.room, policy, nullptr);
  RETURN_IF_ERROR(Prefixed(*files.scene + ": ", plan.status()));
  if (plan->programs.empty())
    return absl::InvalidArgumentError(*files.scene + ": programs is empty; add one");
  for (const std::string& warning : plan->warnings) PrintWarning(warning);
  return plan;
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
