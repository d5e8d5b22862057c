#include "server/interpolated_places.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace zoned::server {
namespace {

using solvers::Place;
using solvers::Vec3;

constexpr double kSameMetres = 0.001;

double HighestHertz(const Venue& venue, const solvers::Band& band) {
  return std::min(band.high_hz, venue.measured->trust().hertz);
}

int Nearest(Vec3 point, std::span<const Vec3> microphones) {
  return std::ranges::min_element(microphones, {},
                                  [&](Vec3 each) { return Length(each - point); }) -
         microphones.begin();
}

}  // namespace

bool Interpolates(const Venue& venue, const solvers::Band& band) {
  return !venue.microphones_only && 2 * venue.measured->trust().hertz >= band.high_hz;
}

std::vector<Place> InterpolatedIn(const solvers::Region& region, double height, double spacing,
                                  const Venue& venue, const solvers::Band& band) {
  const Vec3 rise = {0, 0, region.flat() ? height - region.center().z : 0};
  std::vector<Vec3> grid = region.Grid(spacing);
  // The middle comes first, so that the points kept are the same ones as the zone moves.
  std::ranges::stable_sort(
      grid, {}, [&](Vec3 each) { return std::lround(1e6 * Length(each - region.center())); });
  std::vector<Vec3> tried;
  std::vector<Place> places;
  for (const Vec3& point : grid) {
    const Vec3 projected = venue.measured->Projected(point + rise);
    const Vec3 level = {projected.x, projected.y, region.flat() ? region.center().z : projected.z};
    const auto crowds = [&](Vec3 other) { return Length(other - projected) < 0.7 * spacing; };
    if (region.DistanceTo(level) > 1e-6 || std::ranges::any_of(tried, crowds)) continue;
    tried.push_back(projected);
    if (const auto place = venue.measured->PlaceAt(projected, HighestHertz(venue, band)))
      places.push_back(*place);
  }
  return places;
}

std::vector<Place> InterpolatedAt(std::span<const Vec3> points, const Venue& venue,
                                  const solvers::Band& band) {
  const std::vector<Vec3>& microphones = venue.measured->measurement().microphones;
  std::vector<Place> places;
  for (const Vec3& point : points) {
    const int nearest = Nearest(point, microphones);
    std::optional<Place> place = Place{microphones[nearest], nearest};
    if (Length(place->position - point) > kSameMetres) {
      place = Interpolates(venue, band) ? venue.measured->PlaceAt(point, HighestHertz(venue, band))
                                        : std::nullopt;
    }
    if (!place) return {};
    places.push_back(*place);
  }
  return places;
}

double MicrophonePitch(Vec3 point, const solvers::Measurement& measurement) {
  const Vec3 nearest = measurement.microphones[Nearest(point, measurement.microphones)];
  double pitch = INFINITY;
  for (const Vec3& other : measurement.microphones) {
    if (Length(other - nearest) > kSameMetres) pitch = std::min(pitch, Length(other - nearest));
  }
  return pitch;
}

}  // namespace zoned::server
