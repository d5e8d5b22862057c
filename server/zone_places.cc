#include "server/zone_places.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/interpolated_places.h"
#include "server/microphone_choice.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

using solvers::CenterOf;
using solvers::Place;
using solvers::Region;
using solvers::Vec3;
using Vectors = google::protobuf::RepeatedPtrField<v1::Vector3>;
using Indices = google::protobuf::RepeatedField<int32_t>;

constexpr double kLeastMetres = 0.001;

constexpr int kBetweenPoints = 150;

absl::StatusOr<std::vector<Vec3>> PositionsOf(const char* field, const Vectors& vectors, int least,
                                              int most) {
  if (vectors.size() < least) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s has %d entries; give at least %d", field, vectors.size(), least));
  }
  RETURN_IF_ERROR(CheckCount(field, vectors.size(), most));
  std::vector<Vec3> positions;
  for (const v1::Vector3& vector : vectors) {
    positions.push_back(FromProto(vector));
    RETURN_IF_ERROR(CheckPosition(field, positions.back()));
  }
  return positions;
}

absl::StatusOr<Region> PolygonOf(const v1::Polygon& polygon) {
  ASSIGN_OR_RETURN(const auto vertices,
                   PositionsOf("polygon.vertices", polygon.vertices(), 3, kMaxVertices));
  if (std::ranges::any_of(
          vertices, [&](Vec3 each) { return std::abs(each.z - vertices[0].z) > kLeastMetres; })) {
    return absl::InvalidArgumentError("polygon.vertices differ in z; give them one height");
  }
  Region region = Region::Polygon(vertices);
  if (region.Measure() < kLeastMetres * kLeastMetres) {
    return absl::InvalidArgumentError(
        "polygon.vertices enclose no area; list them in order round the zone");
  }
  return region;
}

absl::StatusOr<Region> RegionOf(const v1::Zone& zone) {
  if (zone.has_polygon()) return PolygonOf(zone.polygon());
  if (zone.has_circle()) {
    RETURN_IF_ERROR(CheckRange("circle.radius", zone.circle().radius(), kLeastMetres, kMaxMetres));
    return Region::Circle(FromProto(zone.circle().center()), zone.circle().radius());
  }
  if (zone.has_sphere()) {
    RETURN_IF_ERROR(CheckRange("sphere.radius", zone.sphere().radius(), kLeastMetres, kMaxMetres));
    return Region::Sphere(FromProto(zone.sphere().center()), zone.sphere().radius());
  }
  if (!zone.has_rectangle()) {
    return absl::InvalidArgumentError(
        "it has no shape; give a circle, rectangle, polygon, sphere, points or microphones");
  }
  const v1::Rectangle& rectangle = zone.rectangle();
  RETURN_IF_ERROR(CheckRange("rectangle.width", rectangle.width(), kLeastMetres, kMaxMetres));
  RETURN_IF_ERROR(CheckRange("rectangle.depth", rectangle.depth(), kLeastMetres, kMaxMetres));
  return Region::Rectangle(FromProto(rectangle.center()), rectangle.width(), rectangle.depth(),
                           std::fmod(rectangle.rotation_degrees(), 360) * std::numbers::pi / 180);
}

// Half the shortest wavelength. It is less in a small zone, where so few points would let the array
// fit them all and miss between them; and more where the points would far outnumber any array's
// loudspeakers.
double UsualSpacing(const Region& region, const Venue& venue, const solvers::Band& band) {
  constexpr double kMostPoints = 600;
  const auto pitch_for = [&](double points) {
    return std::pow(region.Measure() / points, region.flat() ? 1.0 / 2 : 1.0 / 3);
  };
  const double wavelength = venue.speed_of_sound / band.high_hz;
  const double fine =
      std::clamp(pitch_for(2.0 * venue.room->loudspeaker_count()), wavelength / 4, wavelength / 2);
  return std::max(std::min(fine, region.reach() / 2), pitch_for(kMostPoints));
}

std::vector<Place> PlacesAt(std::span<const Vec3> positions) {
  std::vector<Place> places;
  for (const Vec3& position : positions) places.push_back({position});
  return places;
}

bool IsCountable(const Region& region, double spacing) {
  constexpr double kMostCandidates = 64.0 * kMaxZonePoints;
  return region.GridCandidates(spacing) <= kMostCandidates;
}

absl::Status PlaceInMeasuredRoom(const v1::Zone& zone, const Venue& venue,
                                 const solvers::Band& band, ZonePlaces& places) {
  const Region& region = *places.region;
  const solvers::Measurement& measurement = venue.measured->measurement();
  ASSIGN_OR_RETURN(places.control, MicrophonesIn(region, measurement));
  if (region.flat()) places.center.z = CenterOf(places.control).z;
  if (!Interpolates(venue, band)) return absl::OkStatus();
  const double spacing = zone.spacing() > 0 ? zone.spacing()
                                            : std::min(UsualSpacing(region, venue, band),
                                                       MicrophonePitch(places.center, measurement));
  if (!IsCountable(region, spacing) || region.Grid(spacing).size() > kMaxZonePoints)
    return absl::OkStatus();
  std::vector<Place> interpolated = InterpolatedIn(region, places.center.z, spacing, venue, band);
  if (!interpolated.empty())
    places.between = std::exchange(places.control, std::move(interpolated));
  return absl::OkStatus();
}

absl::StatusOr<ZonePlaces> PlaceShape(const v1::Zone& zone, const Venue& venue,
                                      const solvers::Band& band) {
  ASSIGN_OR_RETURN(const Region region, RegionOf(zone));
  RETURN_IF_ERROR(CheckPosition("its centre", region.center()));
  ZonePlaces places = {.center = region.center(), .region = region};
  if (venue.measured != nullptr) {
    RETURN_IF_ERROR(PlaceInMeasuredRoom(zone, venue, band, places));
    return places;
  }
  RETURN_IF_ERROR(venue.CheckInside(places.center));
  places.spacing = zone.spacing() > 0 ? zone.spacing() : UsualSpacing(region, venue, band);
  const bool countable = IsCountable(region, places.spacing);
  if (countable) places.control = PlacesAt(region.Grid(places.spacing));
  if (!countable || places.control.size() > kMaxZonePoints) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "a spacing of %.3g m gives more than the limit of %d control points; raise spacing",
        places.spacing, kMaxZonePoints));
  }
  if (places.control.empty()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a spacing of %.3g m leaves it empty of control points; lower spacing", places.spacing));
  }
  places.between = PlacesAt(region.Scatter(kBetweenPoints));
  return places;
}

absl::StatusOr<ZonePlaces> PlacePoints(const v1::Points& points, const Venue& venue,
                                       const solvers::Band& band) {
  ASSIGN_OR_RETURN(const auto positions,
                   PositionsOf("points.positions", points.positions(), 1, kMaxZonePoints));
  ZonePlaces places = {.control = PlacesAt(positions), .center = solvers::Mean(positions)};
  if (venue.measured != nullptr) places.control = InterpolatedAt(positions, venue, band);
  if (places.control.empty()) {
    ASSIGN_OR_RETURN(places.control, MicrophonesNear(positions, venue.measured->measurement()));
  }
  return places;
}

absl::StatusOr<ZonePlaces> PlaceMicrophones(const v1::Microphones& listed, const Venue& venue) {
  if (venue.measured == nullptr) {
    return absl::FailedPreconditionError(
        "microphones need a measured room, but the scene has a room model; give the zone a shape, "
        "or use a calibration");
  }
  if (listed.control().empty())
    return absl::InvalidArgumentError("microphones.control is empty; name at least one");
  const std::vector<Vec3>& all = venue.measured->measurement().microphones;
  std::set<int> seen;
  const auto add = [&](const char* field, const Indices& indices, std::vector<Place>& places) {
    for (const int index : indices) {
      RETURN_IF_ERROR(CheckRange(absl::StrFormat("microphones.%s[%d]", field, places.size()), index,
                                 0, std::ssize(all) - 1));
      if (!seen.insert(index).second) {
        return absl::InvalidArgumentError(absl::StrFormat(
            "microphones.%s names microphone %d, which the zone has already; name each once", field,
            index));
      }
      places.push_back({all[index], index});
    }
    return absl::OkStatus();
  };
  ZonePlaces places;
  RETURN_IF_ERROR(add("control", listed.control(), places.control));
  RETURN_IF_ERROR(add("validation", listed.validation(), places.between));
  places.center = CenterOf(places.control);
  return places;
}

double DistanceTo(const ZonePlaces& places, Vec3 point) {
  // In a measured room a flat shape lies at the height of its microphones.
  if (places.region)
    return places.region->DistanceTo(point + places.region->center() - places.center);
  double nearest = INFINITY;
  for (const Place& place : places.control)
    nearest = std::min(nearest, Length(place.position - point));
  return nearest;
}

absl::Status CheckPlaces(const ZonePlaces& places, const Venue& venue) {
  for (const auto* list : {&places.control, &places.between}) {
    for (const Place& place : *list) RETURN_IF_ERROR(venue.CheckInside(place.position));
  }
  // A microphone that was measured close to a loudspeaker is what it is.
  if (venue.measured != nullptr && !places.region) return absl::OkStatus();
  for (int index = 0; index < venue.room->loudspeaker_count(); ++index) {
    const Vec3 position = venue.room->loudspeakers()[index];
    if (DistanceTo(places, position) >= kClearanceMetres) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("it is on loudspeaker %d at %s; keep it %.2f m clear", index,
                        Describe(position), kClearanceMetres));
  }
  return absl::OkStatus();
}

absl::Status MoveMicrophones(const ZonePlaces& places, Vec3 shift,
                             const solvers::Measurement& measurement, v1::Microphones& listed) {
  // The first lands on a microphone, so that on a regular grid all of them do.
  const Vec3 first = places.control.front().position;
  ASSIGN_OR_RETURN(const auto landing, MicrophonesNear(std::vector{first + shift}, measurement));
  std::vector<Vec3> points;
  for (const auto* list : {&places.control, &places.between}) {
    for (const Place& place : *list) points.push_back(place.position + landing[0].position - first);
  }
  ASSIGN_OR_RETURN(const auto moved, MicrophonesNear(points, measurement));
  listed.Clear();
  for (size_t i = 0; i < moved.size(); ++i) {
    (i < places.control.size() ? listed.mutable_control() : listed.mutable_validation())
        ->Add(moved[i].microphone);
  }
  return absl::OkStatus();
}

v1::Vector3* CenterField(v1::Zone& zone) {
  if (zone.has_circle()) return zone.mutable_circle()->mutable_center();
  if (zone.has_sphere()) return zone.mutable_sphere()->mutable_center();
  return zone.has_rectangle() ? zone.mutable_rectangle()->mutable_center() : nullptr;
}

}  // namespace

absl::StatusOr<ZonePlaces> PlaceZone(const v1::Zone& zone, const Venue& venue,
                                     const solvers::Band& band) {
  RETURN_IF_ERROR(CheckDisplayName(zone.display_name()));
  RETURN_IF_ERROR(CheckRange("spacing", zone.spacing(), 0, kMaxMetres));
  if (!zone.has_microphones()) RETURN_IF_ERROR(venue.CheckPositioned());
  ASSIGN_OR_RETURN(ZonePlaces places, zone.has_points() ? PlacePoints(zone.points(), venue, band)
                                      : zone.has_microphones()
                                          ? PlaceMicrophones(zone.microphones(), venue)
                                          : PlaceShape(zone, venue, band));
  RETURN_IF_ERROR(CheckPlaces(places, venue));
  places.positioned = venue.room->positioned();
  places.array_center = solvers::Mean(venue.room->loudspeakers());
  return places;
}

absl::Status MoveZone(double x, double y, std::optional<double> z, const Venue& venue,
                      v1::Zone& zone) {
  RETURN_IF_ERROR(venue.CheckPositioned());
  if (v1::Vector3* center = CenterField(zone)) {
    *center = ToProto({x, y, z.value_or(center->z())});
    return absl::OkStatus();
  }
  const auto shift_from = [&](Vec3 center) { return Vec3{x, y, z.value_or(center.z)} - center; };
  if (zone.has_microphones()) {
    ASSIGN_OR_RETURN(const ZonePlaces places, PlaceMicrophones(zone.microphones(), venue));
    return MoveMicrophones(places, shift_from(places.center), venue.measured->measurement(),
                           *zone.mutable_microphones());
  }
  Vectors& vectors = zone.has_points() ? *zone.mutable_points()->mutable_positions()
                                       : *zone.mutable_polygon()->mutable_vertices();
  ASSIGN_OR_RETURN(const auto positions, PositionsOf("its points", vectors, 1, kMaxZonePoints));
  const Vec3 shift = shift_from(solvers::Mean(positions));
  for (v1::Vector3& vector : vectors) vector = ToProto(FromProto(vector) + shift);
  return absl::OkStatus();
}

}  // namespace zoned::server
