#include "server/placement.h"

#include <algorithm>
#include <cmath>
#include <new>
#include <numbers>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "render/denormals.h"
#include "server/limits.h"
#include "server/methods/options.h"
#include "server/plan.h"
#include "server/scene_subset.h"

namespace zoned::server {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;

// No filters are designed for the candidates, so what only filters need must not refuse them.
v1::Scene WithoutFilters(v1::Scene scene) {
  constexpr int kFewestTaps = 16;
  scene.mutable_design()->set_taps(kFewestTaps);
  scene.mutable_design()->clear_delay_seconds();
  scene.mutable_design()->clear_method();
  for (v1::Program& program : *scene.mutable_programs()) program.clear_method();
  return scene;
}

absl::Status TakeCounts(const v1::PlacementOptions& given, int candidates,
                        solvers::PlacementOptions& options) {
  constexpr int kMostPasses = 100;
  RETURN_IF_ERROR(CheckRange("count", given.count(), 1, candidates));
  options.count = given.count();
  for (const int index : given.keep()) {
    RETURN_IF_ERROR(
        CheckRange(absl::StrFormat("keep[%d]", options.keep.size()), index, 0, candidates - 1));
    if (std::ranges::count(options.keep, index) > 0)
      return absl::InvalidArgumentError(
          absl::StrFormat("keep has %d twice; name each once", index));
    options.keep.push_back(index);
  }
  if (given.keep_size() > given.count()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("keep names %d loudspeakers, but count is %d; raise count, which includes "
                        "them",
                        given.keep_size(), given.count()));
  }
  TAKE_OPTION(swap_passes, 0, kMostPasses);
  return absl::OkStatus();
}

absl::Status TakeWaves(const v1::PlacementOptions& given, double nyquist_hz,
                       solvers::PlacementOptions& options) {
  constexpr int kMostFrequencies = 512;
  if (given.has_directions()) {
    const double from = given.directions().from_degrees();
    const double to = given.directions().to_degrees();
    RETURN_IF_ERROR(CheckRange("directions.from_degrees", from, -360, 360));
    RETURN_IF_ERROR(CheckRange("directions.to_degrees", to, from, from + 360));
    options.directions = {from * kRadiansPerDegree, to * kRadiansPerDegree};
  }
  TAKE_OPTION(frequency_count, 1, kMostFrequencies);
  if (!given.has_frequency_hz()) return absl::OkStatus();
  if (given.has_frequency_count()) {
    return absl::InvalidArgumentError(
        "frequency_count has no use with frequency_hz; leave one of them out");
  }
  options.only_hertz = given.frequency_hz();
  return CheckRange("frequency_hz", given.frequency_hz(), 1, nyquist_hz);
}

absl::Status TakeMatching(const v1::PlacementOptions& given, solvers::PlacementOptions& options) {
  // The normal equations are summed in single precision, and hundreds of candidates are far more
  // alike than the loudspeakers of an array.
  constexpr double kLeastForCandidates = 1e-4;
  TAKE_OPTION(regularization, kLeastForCandidates, kMostRegularization);
  const bool plain = given.matching() == v1::PlacementOptions::MATCHING_PLAIN_MODES;
  if (plain || given.matching() == v1::PlacementOptions::MATCHING_WEIGHTED_MODES)
    options.modes = {.equal = plain};
  if (!given.has_max_order()) return absl::OkStatus();
  if (!options.modes) {
    return absl::InvalidArgumentError(
        "max_order has no use with pressure matching; leave it out, or match modes");
  }
  options.modes->max_order = given.max_order();
  return CheckRange("max_order", given.max_order(), 0, solvers::kMostModeOrder);
}

absl::Status CheckSize(std::span<const solvers::Problem> problems,
                       const solvers::PlacementOptions& options) {
  constexpr double kGibibyte = 1 << 30;
  ASSIGN_OR_RETURN(const double bytes, solvers::EstimatePlacementBytes(problems, options));
  if (bytes <= kMaxDesignBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrFormat("the placement would take %.1f GiB, past the limit of %.0f; lower "
                      "frequency_count, or give fewer candidates, programs or control points",
                      bytes / kGibibyte, kMaxDesignBytes / kGibibyte));
}

v1::Placement ToProto(const solvers::Placement& found) {
  v1::Placement placement;
  placement.mutable_loudspeakers()->Add(found.chosen.begin(), found.chosen.end());
  placement.set_error_db(dsp::DbFromPower(found.error));
  for (const solvers::Placement::Pick& each : found.picks) {
    v1::Placement::Pick& pick = *placement.add_picks();
    pick.set_loudspeaker(each.candidate);
    pick.set_error_db(dsp::DbFromPower(each.error));
  }
  for (const solvers::Placement::Swap& each : found.swaps) {
    v1::Placement::Exchange& swap = *placement.add_swaps();
    swap.set_removed(each.removed);
    swap.set_added(each.added);
    swap.set_error_db(dsp::DbFromPower(each.error));
  }
  // So that a range which was given comes back as it was.
  const auto degrees = [](double radians) {
    return std::round(radians / kRadiansPerDegree * 1e6) / 1e6;
  };
  for (const solvers::DirectionRange& each : found.directions) {
    v1::DirectionRange& range = *placement.add_directions();
    range.set_from_degrees(degrees(each.from_radians));
    range.set_to_degrees(degrees(each.to_radians));
  }
  return placement;
}

}  // namespace

absl::StatusOr<PlacementJob> PlacementJob::From(
    const v1::Scene& scene, std::shared_ptr<const solvers::MeasuredRoom> measured,
    const v1::PlacementOptions& options) {
  RETURN_IF_ERROR(CheckWellFormed(scene));
  RETURN_IF_ERROR(CheckWellFormed(options));
  // A warning of a muted candidate would name a loudspeaker that the result may not have.
  v1::Scene unmuted = WithoutFilters(scene);
  for (auto& channel : *unmuted.mutable_output()->mutable_channels()) channel.clear_muted();
  ASSIGN_OR_RETURN(const Plan plan, Plan::From(unmuted, {measured}, FilePolicy::kSkip, nullptr));
  if (plan.programs.empty()) {
    return absl::InvalidArgumentError(
        "programs is empty; add one, whose targets say what the loudspeakers are for");
  }
  if (!plan.venue.room->positioned())
    return absl::FailedPreconditionError(
        "placement needs positions, which the calibration lacks; import it with a positions table");
  PlacementJob job;
  job.scene_ = scene;
  job.warnings_ = plan.warnings;
  for (const ProgramPlan& program : plan.programs) job.problems_.push_back(program.brief->problem);
  int rate = plan.engine.sample_rate_hz;
  if (plan.venue.measured != nullptr) {
    job.measured_ = std::move(measured);
    rate = std::min(rate, job.measured_->measurement().sample_rate);
  }
  RETURN_IF_ERROR(TakeCounts(options, plan.venue.room->loudspeaker_count(), job.options_));
  RETURN_IF_ERROR(TakeWaves(options, rate / 2.0, job.options_));
  RETURN_IF_ERROR(TakeMatching(options, job.options_));
  RETURN_IF_ERROR(CheckSize(job.problems_, job.options_));
  return job;
}

absl::StatusOr<PlacedRoom> PlacementJob::Run(std::stop_token cancel) const {
  const render::ScopedFlushDenormals flush;
  try {
    return Place(std::move(cancel));
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(
        "the placement ran out of memory; lower frequency_count, or give fewer candidates");
  }
}

absl::StatusOr<PlacedRoom> PlacementJob::Place(std::stop_token cancel) const {
  ASSIGN_OR_RETURN(const solvers::Placement found,
                   solvers::PlaceLoudspeakers(problems_, options_, {std::move(cancel)}));
  PlacedRoom room = {ToProto(found)};
  std::vector<std::string> warnings = warnings_;
  *room.placement.mutable_scene() = SceneWithOnly(found.chosen, scene_, warnings);
  constexpr double kPoorErrorDb = -3;
  if (room.placement.error_db() > kPoorErrorDb) {
    warnings.emplace_back(
        "these loudspeakers make less than half of the wanted field; check that the directions "
        "lead away from the candidates, or choose more of them");
  }
  room.placement.mutable_warnings()->Add(warnings.begin(), warnings.end());
  if (measured_ != nullptr) {
    room.measured = std::make_shared<solvers::MeasuredRoom>(
        MeasurementWithOnly(found.chosen, measured_->measurement()));
  }
  RETURN_IF_ERROR(Prefixed(
      "with the chosen loudspeakers: ",
      Plan::From(room.placement.scene(), {room.measured}, FilePolicy::kSkip, nullptr).status()));
  return room;
}

}  // namespace zoned::server
