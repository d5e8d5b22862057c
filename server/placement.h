// Chooses loudspeakers for a scene, and makes the room that has only those.

#ifndef ZONED_SERVER_PLACEMENT_H_
#define ZONED_SERVER_PLACEMENT_H_

#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/measured_room.h"
#include "solvers/placement.h"
#include "zoned/v1/placement.pb.h"

namespace zoned::server {

struct PlacedRoom {
  v1::Placement placement;
  // Of the chosen loudspeakers, if the candidates are measured.
  std::shared_ptr<const solvers::MeasuredRoom> measured;
};

// A request that has been checked, its size included. It owns all that it uses.
class PlacementJob {
 public:
  // `measured` is the calibration for a scene without a room model, or null.
  static absl::StatusOr<PlacementJob> From(const v1::Scene& scene,
                                           std::shared_ptr<const solvers::MeasuredRoom> measured,
                                           const v1::PlacementOptions& options);

  bool measured() const { return measured_ != nullptr; }

  // The result's scene has been planned, so it can be served.
  absl::StatusOr<PlacedRoom> Run(std::stop_token cancel) const;

 private:
  absl::StatusOr<PlacedRoom> Place(std::stop_token cancel) const;

  v1::Scene scene_;
  std::shared_ptr<const solvers::MeasuredRoom> measured_;
  std::vector<solvers::Problem> problems_;
  solvers::PlacementOptions options_;
  std::vector<std::string> warnings_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_PLACEMENT_H_
