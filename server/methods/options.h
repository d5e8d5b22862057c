// What the files that join each method's options to its solver share.

#ifndef ZONED_SERVER_METHODS_OPTIONS_H_
#define ZONED_SERVER_METHODS_OPTIONS_H_

#include "absl/status/statusor.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/methods/designer.h"
#include "solvers/spectral_design.h"
#include "solvers/wanted_wave.h"

// Copies the field `name` from `given` to `options` if it is set, and checks its range.
#define TAKE_OPTION(name, lowest, highest)                             \
  do {                                                                 \
    if (!given.has_##name()) break;                                    \
    RETURN_IF_ERROR(CheckRange(#name, given.name(), lowest, highest)); \
    options.name = given.name();                                       \
  } while (false)

namespace zoned::server {

// Fails if the room has no positions. `subject` is what needs them.
absl::Status CheckPositioned(const char* subject, const MethodSetting& setting);

// Single precision cannot factor a matrix with less.
inline constexpr double kLeastRegularization = 1e-6;
inline constexpr double kMostRegularization = 1000;
inline constexpr int kMostIterations = 100000;

// What is not given stays as it is in `wave`.
absl::Status TakeWave(v1::PmOptions::Phase phase, std::optional<int> reference_loudspeaker,
                      std::span<const double> directions_degrees, const MethodSetting& setting,
                      solvers::Wave& wave);

// From any message with the fields phase, reference_loudspeaker and directions_degrees.
template <typename Given>
absl::Status TakeWave(const Given& given, const MethodSetting& setting, solvers::Wave& wave) {
  return TakeWave(
      given.phase(),
      given.has_reference_loudspeaker() ? std::optional(given.reference_loudspeaker())
                                        : std::nullopt,
      {given.directions_degrees().data(), static_cast<size_t>(given.directions_degrees_size())},
      setting, wave);
}

// For a method that finds weights at each frequency.
template <typename Function, typename Options>
Designer Spectral(Function function, const Options& options) {
  using solvers::Problem;
  using solvers::Signals;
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
              },
          .regularization = options.regularization};
}

// One for each kind of method. Errors name a field of the options.
absl::StatusOr<Designer> Join(const v1::AutoOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::PmOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::AmAdmmOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::AmSmoothOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::AmMmOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::AmBfgsOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::AccOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::WpmFdOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::WpmTdOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::WpmSdOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::SparseOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::RobustOptions& given, const MethodSetting& setting);
absl::StatusOr<Designer> Join(const v1::ModeMatchingOptions& given, const MethodSetting& setting);

}  // namespace zoned::server

#endif  // ZONED_SERVER_METHODS_OPTIONS_H_
