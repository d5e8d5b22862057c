// zoned compare: several methods on one program, as a table and a plot.

#include <filesystem>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/comparison_text.h"
#include "proto/json.h"
#include "proto/method_name.h"
#include "proto/text_file.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/comparison.h"
#include "server/field_checks.h"

namespace zoned::server {

absl::Status Compare(const CompareOptions& options) {
  v1::CompareMethodsRequest request;
  ASSIGN_OR_RETURN(*request.mutable_scene(), ReadSceneFile(*options.files.scene));
  request.set_program(options.program);
  request.set_keep_regularization(options.keep_regularization);
  if (options.effort_db) {
    RETURN_IF_ERROR(CheckRange("--effort", *options.effort_db, -40, 60));
    request.set_effort_db(*options.effort_db);
  }
  for (const std::string& text : options.methods) {
    absl::StatusOr<v1::Method> method = MethodFromText(text);
    RETURN_IF_ERROR(Prefixed("--method: ", method.status()));
    *request.add_methods() = *method;
  }
  ASSIGN_OR_RETURN(const Calibrations calibrations, ReadCalibrations(options.files));
  RETURN_IF_ERROR(
      PlanScene(request.scene(), *options.files.scene, calibrations, FilePolicy::kSkip).status());
  if (options.out)
    RETURN_IF_ERROR(MakeOutputFolder(*options.out, options.files, {"comparison.json"}));
  ASSIGN_OR_RETURN(v1::Comparison comparison,
                   CompareMethods(request, calibrations, [](const auto& job) { return job({}); }));
  absl::PrintF("%s", ComparisonTable(comparison));
  if (!options.out) return absl::OkStatus();
  const std::filesystem::path folder = *options.out;
  RETURN_IF_ERROR(WriteTextFile(folder / "comparison.svg", comparison.plot_svg()));
  RETURN_IF_ERROR(WriteTextFile(folder / "comparison.csv", ComparisonCsv(comparison)));
  comparison.clear_plot_svg();
  RETURN_IF_ERROR(WriteTextFile(folder / "comparison.json", ToJson(comparison)));
  absl::PrintF("wrote comparison.svg, comparison.csv and comparison.json in %s\n", folder.string());
  return absl::OkStatus();
}

}  // namespace zoned::server
