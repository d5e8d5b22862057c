// A scene's room, checked and ready for zones to be placed in.

#ifndef ZONED_SERVER_VENUE_H_
#define ZONED_SERVER_VENUE_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "solvers/measured_room.h"
#include "solvers/modelled_room.h"
#include "solvers/rigid_cylinder.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::server {

// Nearer than this a loudspeaker is no point source, and nobody's head is there.
inline constexpr double kClearanceMetres = 0.05;

struct Venue {
  // `measured` is the selected calibration, or null. `previous` may be null; if it describes the
  // same room, the result shares that room, which lets designs be kept and continued.
  static absl::StatusOr<Venue> From(const v1::Room& description,
                                    std::shared_ptr<const solvers::MeasuredRoom> measured,
                                    const Venue* previous);

  absl::Status CheckPositioned() const;
  // Fails if a listener cannot be there: outside the walls, in the cylinder, or off a
  // two-dimensional room's plane.
  absl::Status CheckInside(solvers::Vec3 point) const;
  // `point`, or a place just beside it if it is on a modelled loudspeaker, whose field is infinite.
  solvers::Vec3 ClearOfLoudspeakers(solvers::Vec3 point) const;
  // From each loudspeaker to each place.
  double PathCount() const;

  std::shared_ptr<const solvers::Room> room;
  // The same room, if it is measured. It is the calibration, or that in other air.
  const solvers::MeasuredRoom* measured = nullptr;
  std::optional<solvers::Walls> walls;
  std::optional<solvers::Cylinder> cylinder;
  std::optional<double> plane_height;
  double speed_of_sound = 0;
  bool microphones_only = false;
  // What the room was made from.
  std::string serialized;
  std::shared_ptr<const solvers::MeasuredRoom> calibration;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_VENUE_H_
