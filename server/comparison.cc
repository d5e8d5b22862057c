#include "server/comparison.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/comparison_text.h"
#include "proto/method_name.h"
#include "server/comparison_plot.h"
#include "server/filter_design.h"
#include "server/limits.h"
#include "server/methods/options.h"
#include "server/report.h"

namespace zoned::server {
namespace {

constexpr double kCloseEnoughDb = 0.1;
constexpr double kMissedDb = 0.2;

// Every method has the option.
v1::Method WithRegularization(v1::Method method, double value) {
  google::protobuf::Message& options = OptionsOf(method);
  options.GetReflection()->SetDouble(
      &options, options.GetDescriptor()->FindFieldByName("regularization"), value);
  return method;
}

double EffortDb(const v1::ComparedMethod& entry) { return entry.report().overall().effort_db(); }

double LevelDb(const v1::ComparedMethod& entry) {
  return LoudestLevelDb(entry.report().overall().control());
}

class Trials {
 public:
  // `scene` has the one program, and `plan` is its plan.
  Trials(v1::Scene scene, Plan plan, const Calibrations& calibrations, const JobRunner& run)
      : scene_(std::move(scene)), plan_(std::move(plan)), calibrations_(calibrations), run_(run) {}

  absl::StatusOr<std::shared_ptr<const Brief>> BriefFor(v1::Method method) {
    if (method.kind_case() == v1::Method::KIND_NOT_SET) method.mutable_auto_();
    *scene_.mutable_programs(0)->mutable_method() = std::move(method);
    ASSIGN_OR_RETURN(plan_, Plan::From(scene_, calibrations_, FilePolicy::kSkip, &plan_));
    return plan_.programs[0].brief;
  }

  absl::StatusOr<v1::ComparedMethod> Design(const v1::Method& method) {
    ASSIGN_OR_RETURN(const auto brief, BriefFor(method));
    const auto entry = std::make_shared<v1::ComparedMethod>();
    *entry->mutable_method() = method;
    entry->set_regularization(method.acc().has_absolute_regularization()
                                  ? method.acc().absolute_regularization()
                                  : brief->designer.regularization);
    RETURN_IF_ERROR(run_([brief, entry](std::stop_token stop) {
      ASSIGN_OR_RETURN(const auto design, FilterDesign::Run(brief, {std::move(stop)}, nullptr));
      *entry->mutable_report() = design->Score(Bands::kThirdOctaves);

      return absl::OkStatus();
    }));
    entry->mutable_report()->set_program(plan_.programs[0].id);
    return *entry;
  }

  // Effort falls as regularization rises, but not steadily for the methods with many minima. So
  // this strides until the aim lies between two trials, closes in, and keeps the nearest of all.
  absl::StatusOr<v1::ComparedMethod> AtEffort(v1::ComparedMethod best, double effort_db) {
    constexpr int kMostTrials = 12;
    constexpr double kStride = 10;
    constexpr double kMostLossDb = 10;
    const double first_level_db = LevelDb(best);
    struct Trial {
      double regularization;
      double excess_db;
    };
    Trial last = {best.regularization(), EffortDb(best) - effort_db};
    std::optional<Trial> opposite;
    for (int count = 0; count < kMostTrials && std::abs(last.excess_db) > kCloseEnoughDb; ++count) {
      double next = last.regularization * (last.excess_db > 0 ? kStride : 1 / kStride);
      if (opposite) {
        const double share =
            std::clamp(last.excess_db / (last.excess_db - opposite->excess_db), 0.2, 0.8);
        next =
            last.regularization * std::pow(opposite->regularization / last.regularization, share);
      }
      // Two digits are enough, and can be copied into a scene.
      next = std::stod(
          absl::StrFormat("%.2g", std::clamp(next, kLeastRegularization, kMostRegularization)));
      if (next == last.regularization || (opposite && next == opposite->regularization)) break;
      absl::StatusOr<v1::ComparedMethod> entry = Design(WithRegularization(best.method(), next));
      if (absl::IsCancelled(entry.status())) return entry;
      // Effort is relative to level, so it can be met by filters that are all but silent.
      if (!entry.ok() || LevelDb(*entry) < first_level_db - kMostLossDb) break;
      const Trial trial = {next, EffortDb(*entry) - effort_db};
      if (trial.excess_db * last.excess_db < 0) opposite = last;
      last = trial;
      // A gain too small to matter is not worth an extreme setting.
      if (std::abs(trial.excess_db) <
          std::max(std::abs(EffortDb(best) - effort_db) - kCloseEnoughDb / 2, kCloseEnoughDb))
        best = *std::move(entry);
    }
    best.set_missed_effort(std::abs(EffortDb(best) - effort_db) > kMissedDb);
    return best;
  }

 private:
  v1::Scene scene_;
  Plan plan_;
  const Calibrations& calibrations_;
  const JobRunner& run_;
};

absl::StatusOr<v1::Scene> WithOnlyProgram(v1::Scene scene, const std::string& id) {
  const auto& programs = scene.programs();
  const auto found =
      id.empty() ? programs.begin() : std::ranges::find(programs, id, &v1::Program::id);
  if (found == programs.end()) {
    return absl::NotFoundError(id.empty() ? "the scene has no program; add one"
                                          : "there is no program " + Quoted(id) +
                                                "; the scene lists them");
  }
  v1::Program program = *found;
  program.clear_source();
  if (program.method().kind_case() == v1::Method::KIND_NOT_SET)
    *program.mutable_method() = scene.design().method();
  scene.clear_programs();
  *scene.add_programs() = std::move(program);
  return scene;
}

std::vector<v1::Method> UsualMethods(const v1::Method& own) {
  std::vector<v1::Method> methods = {own};
  for (const char* name : {"auto", "am-smooth", "pm", "acc", "wpm-td", "sparse"}) {
    if (name != MethodName(own)) methods.push_back(*MethodFromName(name));
  }
  return methods;
}

std::string Label(const std::vector<v1::Method>& methods, size_t index) {
  std::string name = MethodName(methods[index]);
  if (std::ranges::count(methods, name, MethodName) == 1) return name;
  return absl::StrFormat("%s #%d", name,
                         std::ranges::count(std::span(methods).first(index + 1), name, MethodName));
}

}  // namespace

absl::StatusOr<v1::Comparison> CompareMethods(const v1::CompareMethodsRequest& request,
                                              const Calibrations& calibrations,
                                              const JobRunner& run) {
  RETURN_IF_ERROR(CheckCount("methods", request.methods_size(), kMaxComparedMethods));
  RETURN_IF_ERROR(CheckRange("effort_db", request.effort_db(), -40, 60));
  if (request.has_effort_db() && request.keep_regularization())
    return absl::InvalidArgumentError(
        "effort_db has no use with keep_regularization; leave one of them out");
  ASSIGN_OR_RETURN(const v1::Scene scene, WithOnlyProgram(request.scene(), request.program()));
  ASSIGN_OR_RETURN(Plan plan, Plan::From(scene, calibrations, FilePolicy::kSkip, nullptr));
  Trials trials(scene, std::move(plan), calibrations, run);
  for (const v1::Method& method : request.methods()) {
    if (absl::Status status = trials.BriefFor(method).status(); absl::IsInvalidArgument(status))
      return status;
  }
  const std::vector<v1::Method> methods =
      request.methods().empty() ? UsualMethods(scene.programs(0).method())
                                : std::vector(request.methods().begin(), request.methods().end());

  v1::Comparison comparison;
  comparison.set_program(scene.programs(0).id());
  if (request.has_effort_db()) comparison.set_effort_db(request.effort_db());
  absl::Status failure;
  for (size_t index = 0; index < methods.size(); ++index) {
    v1::Method method = methods[index];
    // The search is in the relative regularization, so it must start from one.
    if (method.has_acc() && comparison.has_effort_db())
      method.mutable_acc()->clear_absolute_regularization();
    absl::StatusOr<v1::ComparedMethod> result = trials.Design(method);
    if (result.ok() && !request.keep_regularization()) {
      if (!comparison.has_effort_db()) comparison.set_effort_db(EffortDb(*result));
      result = trials.AtEffort(*std::move(result), comparison.effort_db());
    }
    if (absl::IsCancelled(result.status())) return result.status();
    v1::ComparedMethod& entry = *comparison.add_methods() = result.value_or(v1::ComparedMethod());
    entry.set_label(Label(methods, index));
    if (result.ok()) continue;
    *entry.mutable_method() = methods[index];
    entry.set_error(std::string(result.status().message()));
    failure.Update(result.status());
  }
  if (std::ranges::none_of(comparison.methods(), &v1::ComparedMethod::has_report)) return failure;
  comparison.set_plot_svg(PlotComparison(comparison));
  return comparison;
}

}  // namespace zoned::server
