// The methods of the amplitude-matching paper, and auto.

#include "server/methods/options.h"
#include "solvers/am_admm.h"
#include "solvers/am_bfgs.h"
#include "solvers/am_mm.h"
#include "solvers/am_smooth.h"
#include "solvers/auto_design.h"
#include "solvers/contrast_control.h"
#include "solvers/multi_start.h"
#include "solvers/pressure_matching.h"

namespace zoned::server {
namespace {

absl::Status TakePmOptions(const v1::PmOptions& given, const MethodSetting& setting,
                           solvers::PmOptions& options) {
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  return TakeWave(given, setting, options.wave);
}

template <typename Given, typename Options>
absl::Status TakeIterationOptions(const Given& given, const MethodSetting& setting,
                                  Options& options) {
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  TAKE_OPTION(max_iterations, 1, kMostIterations);
  TAKE_OPTION(tolerance, 0, 1);
  if (!std::is_same_v<Options, solvers::SmoothOptions>)
    options.start.regularization = options.regularization;
  return Prefixed("start.", TakePmOptions(given.start(), setting, options.start));
}

}  // namespace

absl::StatusOr<Designer> Join(const v1::AutoOptions& given, const MethodSetting& /*setting*/) {
  solvers::AutoOptions options;
  TAKE_OPTION(silence_weight, 0.01, 1000);
  TAKE_OPTION(compactness, 0, 10000);
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  Designer designer = Spectral(solvers::SearchWeights, options);
  designer.filters = [=](const solvers::Problem& problem, const solvers::Signals& signals,
                         const solvers::Continuation* previous) {
    return solvers::DesignTaps(problem, options, signals, previous);
  };
  return designer;
}

absl::StatusOr<Designer> Join(const v1::PmOptions& given, const MethodSetting& setting) {
  solvers::PmOptions options;
  RETURN_IF_ERROR(TakePmOptions(given, setting, options));
  return Spectral(solvers::MatchPressure, options);
}

absl::StatusOr<Designer> Join(const v1::AmAdmmOptions& given, const MethodSetting& setting) {
  solvers::AdmmOptions options;
  RETURN_IF_ERROR(TakeIterationOptions(given, setting, options));
  TAKE_OPTION(rho, 0.001, 1000);
  return Spectral(solvers::MatchAmplitudes, options);
}

absl::StatusOr<Designer> Join(const v1::AmSmoothOptions& given, const MethodSetting& setting) {
  solvers::SmoothOptions options;
  RETURN_IF_ERROR(TakeIterationOptions(given, setting, options));
  TAKE_OPTION(rho, 0.001, 1000);
  TAKE_OPTION(smoothness, 0, 10000);
  return Spectral(solvers::MatchAmplitudesSmoothly, options);
}

absl::StatusOr<Designer> Join(const v1::AmMmOptions& given, const MethodSetting& setting) {
  solvers::MmOptions options;
  RETURN_IF_ERROR(TakeIterationOptions(given, setting, options));
  return Spectral(solvers::MatchAmplitudesByMm, options);
}

absl::StatusOr<Designer> Join(const v1::AmBfgsOptions& given, const MethodSetting& setting) {
  solvers::BfgsOptions options;
  RETURN_IF_ERROR(TakeIterationOptions(given, setting, options));
  return Spectral(solvers::MatchAmplitudesByBfgs, options);
}

absl::StatusOr<Designer> Join(const v1::AccOptions& given, const MethodSetting& setting) {
  constexpr double kPaperRegularization = 1e-4;
  solvers::AccOptions options;
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  TAKE_OPTION(absolute_regularization, 0, 1e30);
  if (given.has_regularization() && given.has_absolute_regularization())
    return absl::InvalidArgumentError(
        "regularization and absolute_regularization are both given; leave one of them out");
  Designer designer = Spectral(solvers::ControlContrast, options);
  if (setting.problem.absolute_level && !given.has_regularization()) {
    options.absolute_regularization =
        options.absolute_regularization.value_or(kPaperRegularization);
    designer.weights = Spectral(solvers::ControlContrast, options).weights;
  }
  return designer;
}

}  // namespace zoned::server
