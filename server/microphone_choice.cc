#include "server/microphone_choice.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

#include "absl/strings/str_format.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

using solvers::Place;
using solvers::Vec3;

constexpr double kCloseMetres = 0.10;
// Microphones this near to each other in height are one layer.
constexpr double kLayerMetres = 0.05;

std::string Coverage(std::span<const Vec3> microphones) {
  const auto extent = [&](double Vec3::*axis) {
    const auto [low, high] = std::ranges::minmax(microphones, {}, axis);
    return absl::StrFormat("%.4g..%.4g", low.*axis, high.*axis);
  };
  return absl::StrFormat("the calibration covers x %s, y %s, z %s", extent(&Vec3::x),
                         extent(&Vec3::y), extent(&Vec3::z));
}

}  // namespace

absl::StatusOr<std::vector<Place>> MicrophonesIn(const solvers::Region& region,
                                                 const solvers::Measurement& measurement) {
  constexpr double kRimMetres = 1e-6;
  const std::vector<Vec3>& microphones = measurement.microphones;
  const auto distance = [&](Vec3 point) {
    return region.DistanceTo({point.x, point.y, region.flat() ? region.center().z : point.z});
  };
  const double nearest = distance(std::ranges::min(microphones, {}, distance));
  if (nearest > kCloseMetres) {
    return absl::InvalidArgumentError(absl::StrFormat("it has no microphone within %.2f m; %s",
                                                      kCloseMetres, Coverage(microphones)));
  }
  std::vector<Place> places;
  for (int index = 0; index < std::ssize(microphones); ++index) {
    if (distance(microphones[index]) <= nearest + kRimMetres)
      places.push_back({microphones[index], index});
  }
  if (region.flat()) {
    const auto rise = [&](const Place& place) {
      return std::abs(place.position.z - region.center().z);
    };
    const double layer = std::ranges::min(places, {}, rise).position.z;
    std::erase_if(places, [&](const Place& place) {
      return std::abs(place.position.z - layer) > kLayerMetres;
    });
  }
  return places;
}

absl::StatusOr<std::vector<Place>> MicrophonesNear(std::span<const Vec3> points,
                                                   const solvers::Measurement& measurement) {
  const std::vector<Vec3>& microphones = measurement.microphones;
  std::vector<Place> places;
  std::set<int> taken;
  for (const Vec3& point : points) {
    const auto nearest =
        std::ranges::min_element(microphones, {}, [&](Vec3 each) { return Length(each - point); });
    places.push_back({*nearest, static_cast<int>(nearest - microphones.begin())});
    if (Length(*nearest - point) > kCloseMetres || !taken.insert(places.back().microphone).second) {
      return absl::InvalidArgumentError(
          absl::StrFormat("its point %s has no microphone of its own within %.2f m; %s",
                          Describe(point), kCloseMetres, Coverage(microphones)));
    }
  }
  return places;
}

}  // namespace zoned::server
