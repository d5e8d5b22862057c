#include "server/methods.h"

#include <utility>

#include "dsp/status_macros.h"
#include "proto/method_name.h"
#include "server/field_checks.h"
#include "solvers/am_admm.h"
#include "solvers/am_smooth.h"
#include "solvers/auto_design.h"
#include "solvers/multi_start.h"
#include "solvers/pressure_matching.h"

namespace zoned::server {
namespace {

using solvers::Problem;
using solvers::Signals;

// Copies the field `name` from `given` to `options` if it is set, and checks its range.
#define TAKE_OPTION(name, lowest, highest)                             \
  do {                                                                 \
    if (!given.has_##name()) break;                                    \
    RETURN_IF_ERROR(CheckRange(#name, given.name(), lowest, highest)); \
    options.name = given.name();                                       \
  } while (false)

// Single precision cannot factor a matrix with less.
constexpr double kLeastRegularization = 1e-6;

// For a method that finds weights at each frequency.
template <typename Function, typename Options>
Designer Spectral(Function function, const Options& options) {
  const auto bind = [=](const Problem& problem, const Signals& signals) -> solvers::SpectralMethod {
    return [=, &problem](const solvers::Levels& levels, const solvers::SampledProblem& sampled) {
      return function(problem, levels, sampled, options, signals);
    };
  };
  return {.filters =
              [=](const Problem& problem, const Signals& signals, const solvers::Continuation*) {
                return solvers::DesignOnBins(problem, bind(problem, signals));
              },
          .weights =
              [=](const Problem& problem, double hertz) {
                return solvers::DesignAtFrequency(problem, hertz, bind(problem, {}));
              }};
}

absl::StatusOr<Designer> Auto(const v1::AutoOptions& given) {
  solvers::AutoOptions options;
  TAKE_OPTION(silence_weight, 0.01, 1000);
  TAKE_OPTION(compactness, 0, 10000);
  TAKE_OPTION(regularization, kLeastRegularization, 1000);
  Designer designer = Spectral(solvers::SearchWeights, options);
  designer.filters = [=](const Problem& problem, const Signals& signals,
                         const solvers::Continuation* previous) {
    return solvers::DesignTaps(problem, options, signals, previous);
  };
  return designer;
}

absl::StatusOr<Designer> Pm(const v1::PmOptions& given, int loudspeakers) {
  solvers::PmOptions options;
  TAKE_OPTION(regularization, kLeastRegularization, 1000);
  TAKE_OPTION(reference_loudspeaker, 0, loudspeakers - 1);
  if (given.phase() == v1::PmOptions::PHASE_LOUDSPEAKER)
    options.phase = solvers::PmOptions::Phase::kLoudspeaker;
  if (given.phase() == v1::PmOptions::PHASE_ZERO) {
    if (options.reference_loudspeaker)
      return absl::InvalidArgumentError(
          "reference_loudspeaker has no use with PHASE_ZERO; leave one of them out");
    options.phase = solvers::PmOptions::Phase::kZero;
  }
  return Spectral(solvers::MatchPressure, options);
}

template <typename Given, typename Options>
absl::Status TakeAdmmOptions(const Given& given, Options& options) {
  TAKE_OPTION(regularization, kLeastRegularization, 1000);
  TAKE_OPTION(rho, 0.001, 1000);
  TAKE_OPTION(max_iterations, 1, 100000);
  TAKE_OPTION(tolerance, 0, 1);
  return absl::OkStatus();
}

absl::StatusOr<Designer> AmAdmm(const v1::AmAdmmOptions& given) {
  solvers::AdmmOptions options;
  RETURN_IF_ERROR(TakeAdmmOptions(given, options));
  return Spectral(solvers::MatchAmplitudes, options);
}

absl::StatusOr<Designer> AmSmooth(const v1::AmSmoothOptions& given) {
  solvers::SmoothOptions options;
  RETURN_IF_ERROR(TakeAdmmOptions(given, options));
  TAKE_OPTION(smoothness, 0, 10000);
  return Spectral(solvers::MatchAmplitudesSmoothly, options);
}

absl::StatusOr<Designer> Choose(const v1::Method& method, int loudspeakers) {
  switch (method.kind_case()) {
    case v1::Method::kPm:
      return Pm(method.pm(), loudspeakers);
    case v1::Method::kAmAdmm:
      return AmAdmm(method.am_admm());
    case v1::Method::kAmSmooth:
      return AmSmooth(method.am_smooth());
    case v1::Method::kAuto:
    case v1::Method::KIND_NOT_SET:
      break;
  }
  return Auto(method.auto_());
}

}  // namespace

absl::StatusOr<Designer> Designer::From(const v1::Method& method, int loudspeakers) {
  absl::StatusOr<Designer> designer = Choose(method, loudspeakers);
  RETURN_IF_ERROR(Prefixed("method " + MethodName(method) + ": ", designer.status()));
  designer->name = MethodName(method);
  designer->serialized = method.SerializeAsString();
  return designer;
}

}  // namespace zoned::server
