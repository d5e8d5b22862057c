// zoned design: a scene's filters and their report, without a daemon.

#include <chrono>
#include <filesystem>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/json.h"
#include "proto/method_name.h"
#include "proto/text_file.h"
#include "render/audio_file.h"
#include "render/denormals.h"
#include "server/camilladsp.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/field_checks.h"
#include "server/filter_design.h"
#include "server/report.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

// One program's result: filters, or else the table of its weights.
struct Result {
  v1::ProgramReport report;
  std::shared_ptr<const FilterDesign> design;
  std::string table;
};

// Options that the scene gives for the same method are kept.
absl::Status UseMethod(const std::string& name, v1::Scene& scene) {
  ASSIGN_OR_RETURN(const v1::Method method, MethodFromName(name));
  if (scene.design().method().kind_case() != method.kind_case())
    *scene.mutable_design()->mutable_method() = method;
  for (v1::Program& program : *scene.mutable_programs()) {
    if (program.method().kind_case() != method.kind_case()) program.clear_method();
  }
  return absl::OkStatus();
}

absl::StatusOr<Result> DesignFilters(const ProgramPlan& program) {
  ASSIGN_OR_RETURN(auto design, FilterDesign::Run(program.brief, {}, nullptr));
  return Result{design->Report(), design};
}

absl::StatusOr<Result> DesignWeights(const Brief& brief, double hertz) {
  const render::ScopedFlushDenormals flush;
  const auto start = std::chrono::steady_clock::now();
  ASSIGN_OR_RETURN(const solvers::Weights weights, brief.designer.weights(brief.problem, hertz));
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  Result result = {.report = ReportWeights(brief, hertz, weights), .table = "re,im\n"};
  result.report.set_design_seconds(taken.count());
  for (const std::complex<double> drive : weights.drive)
    absl::StrAppendFormat(&result.table, "%.17g,%.17g\n", drive.real(), drive.imag());
  return result;
}

void PrintSummary(const v1::ProgramReport& report, const fs::path& path, const Plan& plan) {
  const auto describe = [](const v1::Score& score) {
    return absl::StrFormat("error %.1f dB", score.mse_db()) +
           (score.has_contrast_db() ? absl::StrFormat(", contrast %.1f dB", score.contrast_db())
                                    : "");
  };
  const v1::BandReport& overall = report.overall();
  absl::PrintF("%s: %s%s, drive %.1f dB (%s, %.2f s)\n", path.string(), describe(overall.control()),
               overall.has_between() ? "; between points " + describe(overall.between()) : "",
               overall.drive_db(), report.method(), report.design_seconds());
  for (const std::string& warning : report.warnings()) {
    if (std::ranges::count(plan.warnings, warning) == 0)
      PrintWarning("program " + Quoted(report.program()) + ": " + warning);
  }
}

}  // namespace

absl::Status Design(const DesignOptions& options) {
  ASSIGN_OR_RETURN(v1::Scene scene, ReadSceneFile(*options.files.scene));
  if (options.method) RETURN_IF_ERROR(Prefixed("--method: ", UseMethod(*options.method, scene)));
  ASSIGN_OR_RETURN(const Plan plan, PlanFiles(scene, options.files, FilePolicy::kSkip));
  const int rate = plan.engine.sample_rate_hz;
  if (options.frequency_hz)
    RETURN_IF_ERROR(CheckRange("--frequency", *options.frequency_hz, 1, rate / 2.0));
  const fs::path folder = options.out;
  RETURN_IF_ERROR(MakeOutputFolder(options.out, options.files, {"report.json"}));

  std::vector<Result> results(plan.programs.size());
  RETURN_IF_ERROR(ForEachProgram(plan, options.threads, [&](int index) {
    const ProgramPlan& program = plan.programs[index];
    ASSIGN_OR_RETURN(results[index], options.frequency_hz
                                         ? DesignWeights(*program.brief, *options.frequency_hz)
                                         : DesignFilters(program));
    results[index].report.set_program(program.id);
    return absl::OkStatus();
  }));

  v1::Report report;
  for (const Result& result : results) {
    const fs::path path = folder / (result.report.program() + (result.design ? ".wav" : ".csv"));
    RETURN_IF_ERROR(result.design
                        ? render::WriteWavFile(path, result.design->solution().filters, rate)
                        : WriteTextFile(path, result.table));
    PrintSummary(result.report, path, plan);
    *report.add_programs() = result.report;
  }
  if (options.camilladsp)
    RETURN_IF_ERROR(WriteTextFile(folder / kCamillaDspFile, CamillaDspConfiguration(plan, 0)));
  return WriteTextFile(folder / "report.json", ToJson(report));
}

}  // namespace zoned::server
