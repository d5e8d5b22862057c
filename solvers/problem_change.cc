#include "solvers/problem_change.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace zoned::solvers {
namespace {

struct Extent {
  Vec3 center;
  double radius = 0;
};

Extent ExtentOf(const std::vector<Place>& places) {
  Extent extent = {CenterOf(places)};
  for (const Place& place : places)
    extent.radius = std::max(extent.radius, Length(place.position - extent.center));
  return extent;
}

std::vector<std::string> AudibleZones(const Problem& problem) {
  std::vector<std::string> zones;
  for (const Target& target : problem.targets) {
    if (target.amplitude > 0) zones.push_back(target.zone);
  }
  return zones;
}

}  // namespace

ProblemChange ProblemChange::Between(const Problem& from, const Problem& to) {
  ProblemChange change;
  change.continuable = from.room == to.room && from.sample_rate == to.sample_rate &&
                       from.taps == to.taps && from.band == to.band &&
                       from.delay_seconds == to.delay_seconds &&
                       AudibleZones(from) == AudibleZones(to);
  Problem unmoved = to;
  for (Target& target : unmoved.targets) {
    const auto old = std::ranges::find(from.targets, target.zone, &Target::zone);
    if (old == from.targets.end()) continue;
    const Extent before = ExtentOf(old->control.places);
    const Extent after = ExtentOf(target.control.places);
    const double metres =
        Length(after.center - before.center) + std::abs(after.radius - before.radius);
    change.metres = std::max(change.metres, metres);
    if (target.amplitude > 0) change.audible_metres = std::max(change.audible_metres, metres);
    if (target.control.places == old->control.places) continue;
    target.control = old->control;
    target.between = old->between;
  }
  change.only_moved = LevelRatio(from, unmoved).has_value();
  return change;
}

}  // namespace zoned::solvers
