// The designs for an uncertain room.

#include <algorithm>

#include "absl/strings/str_format.h"
#include "server/limits.h"
#include "server/methods/options.h"
#include "solvers/robust_amplitude.h"
#include "solvers/robust_pressure.h"

namespace zoned::server {
namespace {

using solvers::Problem;
using Approach = solvers::RobustOptions::Approach;

absl::StatusOr<std::shared_ptr<const solvers::Room>> RepeatOf(const std::string& id,
                                                              const MethodSetting& setting) {
  const auto* own = dynamic_cast<const solvers::MeasuredRoom*>(setting.problem.room.get());
  if (own == nullptr) {
    return absl::FailedPreconditionError(
        "they need a measured room, but the scene has a room model; state the uncertainty in its "
        "other fields");
  }
  RETURN_IF_ERROR(CheckId("an id", id));
  ASSIGN_OR_RETURN(const auto repeat, setting.find_room(id));
  const solvers::Measurement& a = own->measurement();
  const solvers::Measurement& b = repeat->measurement();
  if (a.loudspeakers.size() != b.loudspeakers.size() ||
      a.microphones.size() != b.microphones.size()) {
    return absl::FailedPreconditionError(
        absl::StrFormat("%s has %d loudspeakers and %d microphones, but the room has %d and %d; "
                        "measure the same ones again",
                        Quoted(id), b.loudspeakers.size(), b.microphones.size(),
                        a.loudspeakers.size(), a.microphones.size()));
  }
  if (b.sample_rate < 2 * setting.problem.band.high_hz) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "%s is at %d Hz, too low for the band; lower design.band", Quoted(id), b.sample_rate));
  }
  return repeat;
}

absl::StatusOr<solvers::Uncertainty> UncertaintyOf(const v1::Uncertainty& given,
                                                   const MethodSetting& setting) {
  RETURN_IF_ERROR(CheckRange("position_error_cm", given.position_error_cm(), 0, 100));
  if (given.position_error_cm() > 0) RETURN_IF_ERROR(CheckPositioned("position_error_cm", setting));
  RETURN_IF_ERROR(
      CheckRange("temperature_range_celsius", given.temperature_range_celsius(), 0, 80));
  RETURN_IF_ERROR(CheckRange("gain_spread_db", given.gain_spread_db(), 0, 6));
  RETURN_IF_ERROR(
      CheckCount("repeated_calibrations", given.repeated_calibrations_size(), kMaxRepeats));
  solvers::Uncertainty uncertainty = {given.position_error_cm() / 100,
                                      given.temperature_range_celsius(), given.gain_spread_db()};
  for (const std::string& id : given.repeated_calibrations()) {
    const auto repeat = RepeatOf(id, setting);
    RETURN_IF_ERROR(Prefixed("repeated_calibrations: ", repeat.status()));
    uncertainty.repeats.push_back(*repeat);
  }
  return uncertainty;
}

// An option that would be ignored is more likely a mistake than meant.
absl::Status CheckCombination(const v1::RobustOptions& given) {
  const bool amplitude = given.approach() == v1::RobustOptions::APPROACH_EXPECTED_AMPLITUDE;
  const bool alternating = given.approach() == v1::RobustOptions::APPROACH_SPHERE ||
                           given.approach() == v1::RobustOptions::APPROACH_ELLIPSOID;
  if (amplitude && (given.has_max_silent_db() || given.has_max_drive_db())) {
    return absl::InvalidArgumentError(
        "APPROACH_EXPECTED_AMPLITUDE cannot hold max_silent_db or max_drive_db, as its cost is not "
        "convex; use silence_weight and design.max_gain_db, or another approach");
  }
  if (amplitude &&
      (given.phase() != v1::PmOptions::PHASE_UNSPECIFIED || given.has_reference_loudspeaker() ||
       !given.directions_degrees().empty() || given.fixed_pressure())) {
    return absl::InvalidArgumentError(
        "APPROACH_EXPECTED_AMPLITUDE leaves the phase free; leave out phase, "
        "reference_loudspeaker, directions_degrees and fixed_pressure");
  }
  if (given.has_max_silent_db() && given.has_silence_weight())
    return absl::InvalidArgumentError(
        "silence_weight has no use with max_silent_db; leave one of them out");
  if (!alternating && given.has_max_iterations())
    return absl::InvalidArgumentError(
        "max_iterations is for APPROACH_SPHERE and APPROACH_ELLIPSOID; leave it out");
  return absl::OkStatus();
}

Designer ForAmplitude(const solvers::RobustOptions& robust) {
  const solvers::AutoOptions options = {.silence_weight = robust.silence_weight,
                                        .regularization = robust.regularization};
  return {.filters =
              [=](const Problem& problem, const solvers::Signals& signals,
                  const solvers::Continuation* previous) {
                return solvers::DesignRobustTaps(problem, robust.uncertainty, options, signals,
                                                 previous);
              },
          .weights =
              [=](const Problem& problem, double hertz) {
                return solvers::SearchRobustWeights(problem, robust.uncertainty, options, hertz);
              },
          .regularization = options.regularization};
}

Designer ForPressure(const solvers::RobustOptions& options) {
  Designer designer = Spectral(solvers::MatchPressureRobustly, options);
  designer.filters = [=](const Problem& problem, const solvers::Signals& signals,
                         const solvers::Continuation*) {
    return solvers::DesignRobustFilters(problem, options, signals);
  };
  designer.scales_with_level = !options.max_silent_db && !options.max_drive_db;
  return designer;
}

}  // namespace

absl::StatusOr<Designer> Join(const v1::RobustOptions& given, const MethodSetting& setting) {
  solvers::RobustOptions options;
  RETURN_IF_ERROR(CheckCombination(given));
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  TAKE_OPTION(max_silent_db, -120, 120);
  TAKE_OPTION(max_drive_db, -120, 120);
  TAKE_OPTION(silence_weight, 0.01, 1000);
  TAKE_OPTION(max_iterations, 1, 1000);
  RETURN_IF_ERROR(TakeWave(given, setting, options.wave));
  options.fixed_pressure = given.fixed_pressure();
  if (given.approach() == v1::RobustOptions::APPROACH_SPHERE) options.approach = Approach::kSphere;
  if (given.approach() == v1::RobustOptions::APPROACH_ELLIPSOID)
    options.approach = Approach::kEllipsoid;
  if (given.has_uncertainty()) {
    absl::StatusOr<solvers::Uncertainty> uncertainty = UncertaintyOf(given.uncertainty(), setting);
    RETURN_IF_ERROR(Prefixed("uncertainty.", uncertainty.status()));
    options.uncertainty = *std::move(uncertainty);
  }
  Designer designer = given.approach() == v1::RobustOptions::APPROACH_EXPECTED_AMPLITUDE
                          ? ForAmplitude(options)
                          : ForPressure(options);
  const Problem& problem = setting.problem;
  const solvers::Draws draws =
      options.approach == Approach::kExpected ? solvers::Draws::kPerPoint : solvers::Draws::kShared;
  designer.design_bytes =
      solvers::EstimateDesignBytes(problem) +
      solvers::EstimateDesignBytes(solvers::Ensemble(problem, problem.room, 0, draws));
  return designer;
}

}  // namespace zoned::server
