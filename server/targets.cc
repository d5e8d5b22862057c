#include "server/targets.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "dsp/status_macros.h"
#include "dsp/window.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

constexpr double kLeastAmplitude = 1e-9;
constexpr double kMostAmplitude = 1e6;

// Between two horizontal directions.
double AngleDegrees(solvers::Vec3 a, solvers::Vec3 b) {
  return std::abs(std::atan2(a.x * b.y - a.y * b.x, a.x * b.x + a.y * b.y)) * 180 /
         std::numbers::pi;
}

solvers::Points Shaped(const std::vector<solvers::Place>& places, const v1::Target& target,
                       const ZonePlaces& zone) {
  solvers::Points points = {places};
  for (const solvers::Place& place : places) {
    const double distance = Length(place.position - zone.center);
    double factor = 1;
    if (target.has_gaussian())
      factor = std::exp(-std::pow(distance / target.gaussian().sigma(), 2) / 2);
    if (const double degrees = target.hann().half_angle_degrees(); degrees > 0) {
      factor = dsp::CosineRamp(
          AngleDegrees(place.position - zone.array_center, zone.center - zone.array_center),
          degrees, 0);
    } else if (target.has_hann()) {
      factor = dsp::CosineRamp(distance, target.hann().radius(), 0);
    }
    points.factors.push_back(factor);
  }
  return points;
}

absl::Status ApplyProfile(const v1::Target& given, const ZonePlaces& zone,
                          solvers::Target& target) {
  if (!zone.positioned && (given.has_gaussian() || given.has_hann()))
    return absl::FailedPreconditionError(
        "gaussian and hann need positions, which the calibration lacks; use per_point");
  if (given.has_gaussian())
    RETURN_IF_ERROR(CheckRange("gaussian.sigma", given.gaussian().sigma(), 0.001, kMaxMetres));
  if (given.hann().half_angle_degrees() != 0) {
    RETURN_IF_ERROR(
        CheckRange("hann.half_angle_degrees", given.hann().half_angle_degrees(), 0.01, 180));
    if (given.hann().radius() != 0)
      return absl::InvalidArgumentError(
          "hann has a radius and a half_angle_degrees; give one of them");
  } else if (given.has_hann()) {
    RETURN_IF_ERROR(CheckRange("hann.radius", given.hann().radius(), 0.001, kMaxMetres));
  }
  target.control = Shaped(zone.control, given, zone);
  if (!given.has_per_point()) {
    target.between = Shaped(zone.between, given, zone);
    return absl::OkStatus();
  }
  const auto& factors = given.per_point().factors();
  if (zone.region)
    return absl::InvalidArgumentError(
        "per_point needs a zone of points or microphones; for a shape use gaussian or hann");
  if (factors.size() != std::ssize(zone.control)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "per_point.factors has %d entries; give one for each of the zone's %d control points",
        factors.size(), zone.control.size()));
  }
  for (int i = 0; i < factors.size(); ++i) {
    RETURN_IF_ERROR(CheckRange(absl::StrFormat("per_point.factors[%d]", i), factors[i], 0, 1000));
    target.control.factors[i] = factors[i];
  }
  return absl::OkStatus();
}

absl::StatusOr<solvers::Target> TargetOf(const v1::Target& given, const PlacesByZone& zones) {
  const auto zone = zones.find(given.zone());
  if (zone == zones.end()) {
    const std::string ids =
        absl::StrJoin(zones, ", ", [](std::string* out, const auto& each) { *out += each.first; });
    return absl::InvalidArgumentError(
        absl::StrFormat("zone is %s, which the scene does not have; %s", Quoted(given.zone()),
                        zones.empty() ? "create it first" : "give one of " + ids));
  }
  solvers::Target target = {.zone = given.zone(),
                            .amplitude = given.amplitude(),
                            .weight = given.has_weight() ? given.weight() : 1};
  RETURN_IF_ERROR(CheckRange("amplitude", target.amplitude, 0, kMostAmplitude));
  RETURN_IF_ERROR(CheckRange("weight", target.weight, 1e-6, 1e6));
  RETURN_IF_ERROR(CheckCount("curve", given.curve_size(), kMaxCurvePoints));
  for (const v1::CurvePoint& point : given.curve()) {
    const std::string field = absl::StrFormat("curve[%d].", target.curve.size());
    RETURN_IF_ERROR(CheckRange(field + "frequency_hz", point.frequency_hz(), 0.001, 1e6));
    RETURN_IF_ERROR(CheckRange(field + "gain_db", point.gain_db(), -120, 24));
    if (!target.curve.empty() && point.frequency_hz() <= target.curve.back().hertz) {
      return absl::InvalidArgumentError(
          field + "frequency_hz does not rise; list the points by rising frequency");
    }
    target.curve.push_back({point.frequency_hz(), point.gain_db()});
  }
  RETURN_IF_ERROR(ApplyProfile(given, zone->second, target));
  return target;
}

bool Overlap(const ZonePlaces& a, const ZonePlaces& b) {
  return std::ranges::any_of(a.control, [&](const solvers::Place& place) {
    return b.spacing > 0 ? b.region->DistanceTo(place.position) == 0
                         : std::ranges::any_of(b.control, [&](const solvers::Place& other) {
                             return place.microphone >= 0 ? other.microphone == place.microphone
                                                          : other == place;
                           });
  });
}

}  // namespace

absl::StatusOr<std::vector<solvers::Target>> TargetsOf(const v1::Program& program,
                                                       const PlacesByZone& zones) {
  std::vector<solvers::Target> targets;
  std::set<std::string> named;
  bool audible = false;
  for (const v1::Target& given : program.targets()) {
    const std::string field = absl::StrFormat("targets[%d].", targets.size());
    absl::StatusOr<solvers::Target> target = TargetOf(given, zones);
    RETURN_IF_ERROR(Prefixed(field, target.status()));
    if (!named.insert(given.zone()).second) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%szone is %s again; give one target for each zone", field, Quoted(given.zone())));
    }
    audible |= target->amplitude * std::ranges::max(target->control.factors) >= kLeastAmplitude;
    targets.push_back(*std::move(target));
  }
  if (!audible)
    return absl::InvalidArgumentError(
        "targets has no audible zone; give one an amplitude above 0, or mute or delete the "
        "program");
  return targets;
}

std::vector<std::string> TargetWarnings(const solvers::Problem& problem, const PlacesByZone& zones,
                                        double speed_of_sound) {
  // A grid that is a little coarse costs little.
  constexpr double kTolerance = 1.2;
  std::vector<std::string> warnings;
  for (const solvers::Target& target : problem.targets) {
    const ZonePlaces& zone = zones.at(target.zone);
    if (2 * zone.spacing * problem.band.high_hz > kTolerance * speed_of_sound) {
      warnings.push_back(
          absl::StrFormat("zone %s has control points %.3g m apart, so above %.0f Hz the design "
                          "misses between them; lower its spacing or the band",
                          Quoted(target.zone), zone.spacing, speed_of_sound / (2 * zone.spacing)));
    }
    for (const solvers::Target& other : problem.targets) {
      if (target.amplitude > other.amplitude && Overlap(zone, zones.at(other.zone))) {
        warnings.push_back(absl::StrFormat(
            "zones %s and %s overlap but want different amplitudes, so neither can be met; move "
            "them apart",
            Quoted(std::min(target.zone, other.zone)), Quoted(std::max(target.zone, other.zone))));
      }
    }
  }
  return warnings;
}

}  // namespace zoned::server
