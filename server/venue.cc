#include "server/venue.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

using solvers::Vec3;

absl::StatusOr<solvers::Walls> WallsOf(const v1::Shoebox& shoebox) {
  solvers::Walls walls = {FromProto(shoebox.corner()), FromProto(shoebox.size())};
  if (shoebox.has_absorption()) walls.absorption = shoebox.absorption();
  if (shoebox.has_max_order()) walls.max_order = shoebox.max_order();
  RETURN_IF_ERROR(CheckPosition("room.shoebox.corner", walls.corner));
  RETURN_IF_ERROR(CheckRange("room.shoebox.size.x", walls.size.x, 0.1, kMaxMetres));
  RETURN_IF_ERROR(CheckRange("room.shoebox.size.y", walls.size.y, 0.1, kMaxMetres));
  walls.two_dimensional = shoebox.two_dimensional();
  if (walls.two_dimensional) {
    walls.corner.z = walls.size.z = 0;
  } else {
    RETURN_IF_ERROR(CheckRange("room.shoebox.size.z", walls.size.z, 0.1, kMaxMetres));
  }
  RETURN_IF_ERROR(CheckRange("room.shoebox.absorption", walls.absorption, 0, 1));
  RETURN_IF_ERROR(CheckRange("room.shoebox.max_order", walls.max_order, 0, 20));
  return walls;
}

absl::Status BuildCylinder(const v1::RigidCylinder& given, std::vector<Vec3> positions,
                           Venue& venue) {
  constexpr double kSlackMetres = 0.002;
  const solvers::Cylinder cylinder = {FromProto(given.center()), given.radius()};
  RETURN_IF_ERROR(CheckPosition("room.rigid_cylinder.center", cylinder.center));
  RETURN_IF_ERROR(CheckRange("room.rigid_cylinder.radius", cylinder.radius, 0.01, 5));
  for (size_t index = 0; index < positions.size(); ++index) {
    const double metres = std::abs(cylinder.DistanceTo(positions[index]));
    if (metres <= kSlackMetres) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("room.loudspeakers[%d].position is %.3g m off the cylinder's surface; put "
                        "it %g m from the centre",
                        index, metres, cylinder.radius));
  }
  venue.cylinder = cylinder;
  venue.room = solvers::RigidCylinder(std::move(positions), venue.speed_of_sound, cylinder);
  return absl::OkStatus();
}

absl::Status BuildModel(const v1::Room& description, Venue& venue) {
  if (description.loudspeakers().empty())
    return absl::InvalidArgumentError(
        "room.loudspeakers is empty; a room model needs at least one");
  RETURN_IF_ERROR(
      CheckCount("room.loudspeakers", description.loudspeakers_size(), kMaxLoudspeakers));
  if (description.has_shoebox()) {
    ASSIGN_OR_RETURN(venue.walls, WallsOf(description.shoebox()));
  }
  if (description.has_free_field_2d() || description.has_rigid_cylinder() ||
      description.shoebox().two_dimensional()) {
    venue.plane_height = description.loudspeakers(0).position().z();
    if (venue.walls) venue.walls->corner.z = *venue.plane_height;
  }
  std::vector<Vec3> positions;
  for (const v1::Loudspeaker& loudspeaker : description.loudspeakers()) {
    const std::string field = absl::StrFormat("room.loudspeakers[%d].position", positions.size());
    positions.push_back(FromProto(loudspeaker.position()));
    RETURN_IF_ERROR(CheckPosition(field, positions.back()));
    RETURN_IF_ERROR(Prefixed(field + ": ", venue.CheckInside(positions.back())));
  }
  if (description.has_rigid_cylinder())
    return BuildCylinder(description.rigid_cylinder(), std::move(positions), venue);
  if (venue.walls) {
    venue.room = solvers::Shoebox(std::move(positions), venue.speed_of_sound, *venue.walls);
  } else if (venue.plane_height) {
    venue.room = solvers::FreeField2d(std::move(positions), venue.speed_of_sound);
  } else {
    venue.room = solvers::FreeField3d(std::move(positions), venue.speed_of_sound);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Venue> Venue::From(const v1::Room& description,
                                  std::shared_ptr<const solvers::MeasuredRoom> measured,
                                  const Venue* previous) {
  Venue venue;
  venue.speed_of_sound = description.speed_of_sound() == 0 ? solvers::kUsualSpeedOfSound
                                                           : description.speed_of_sound();
  RETURN_IF_ERROR(CheckRange("room.speed_of_sound", venue.speed_of_sound, 100, 2000));
  const double celsius = description.temperature_celsius();
  if (description.has_temperature_celsius()) {
    RETURN_IF_ERROR(
        CheckRange("room.temperature_celsius", celsius, kLowestCelsius, kHighestCelsius));
    if (description.speed_of_sound() != 0)
      return absl::InvalidArgumentError(
          "room has a speed_of_sound and a temperature_celsius; give one of them");
    venue.speed_of_sound *= solvers::SpeedRatio(celsius, solvers::kUsualCelsius);
  }
  const bool modelled = description.model_case() != v1::Room::MODEL_NOT_SET;
  venue.serialized = description.SerializeAsString();
  if (!modelled) venue.calibration = measured;
  if (previous != nullptr && previous->serialized == venue.serialized &&
      previous->calibration == venue.calibration)
    return *previous;
  if (modelled) {
    RETURN_IF_ERROR(BuildModel(description, venue));
    return venue;
  }
  if (!description.loudspeakers().empty()) {
    return absl::InvalidArgumentError(
        "room has loudspeakers but no model; add free_field_2d, free_field_3d, shoebox or "
        "rigid_cylinder, or "
        "remove them to use a calibration");
  }
  if (measured == nullptr) {
    return absl::FailedPreconditionError(
        "room has no model and no calibration is selected; upload and select one, give "
        "--calibration, or add a model");
  }
  if (description.has_temperature_celsius()) {
    const double then =
        measured->measurement().temperature_celsius.value_or(solvers::kUsualCelsius);
    measured =
        std::make_shared<solvers::MeasuredRoom>(*measured, solvers::SpeedRatio(celsius, then));
  }
  venue.microphones_only = description.microphones_only();
  venue.measured = measured.get();
  venue.room = std::move(measured);
  return venue;
}

absl::Status Venue::CheckPositioned() const {
  if (room->positioned()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "the calibration has no positions; name its microphones, or import it with a positions "
      "table");
}

absl::Status Venue::CheckInside(Vec3 point) const {
  constexpr double kSlackMetres = 1e-6;
  constexpr double kCylinderClearanceMetres = 0.02;
  if (plane_height && std::abs(point.z - *plane_height) > kSlackMetres) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is off the plane of a two-dimensional room; keep everything at z = %g",
                        Describe(point), *plane_height));
  }
  if (cylinder && cylinder->DistanceTo(point) < kCylinderClearanceMetres) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is in or on the cylinder; keep it %g m clear", Describe(point),
                        kCylinderClearanceMetres));
  }
  if (!walls) return absl::OkStatus();
  const Vec3 low = point - walls->corner;
  const Vec3 high = walls->size - low;
  if (std::min({low.x, low.y, low.z, high.x, high.y, high.z}) >= -kSlackMetres)
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is outside the walls; keep it between %s and %s", Describe(point),
                      Describe(walls->corner), Describe(walls->corner + walls->size)));
}

Vec3 Venue::ClearOfLoudspeakers(Vec3 point) const {
  const Vec3 nearest =
      std::ranges::min(room->loudspeakers(), {}, [&](Vec3 each) { return Length(each - point); });
  const double metres = Length(point - nearest);
  if (metres >= kClearanceMetres) return point;
  // Askew, so that it does not land on the next of a regular array.
  return nearest +
         kClearanceMetres * (metres > 0 ? (1 / metres) * (point - nearest) : Vec3{0.28, 0.96});
}

double Venue::PathCount() const {
  // The points of the integer lattice within `order` steps of the origin.
  const double order = walls ? walls->max_order : 0;
  if (plane_height) return 2 * order * (order + 1) + 1;
  return (2 * order + 1) * (2 * order * order + 2 * order + 3) / 3;
}

}  // namespace zoned::server
