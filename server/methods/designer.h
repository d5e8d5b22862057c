// A method of the API with its options checked, ready to run.

#ifndef ZONED_SERVER_METHODS_DESIGNER_H_
#define ZONED_SERVER_METHODS_DESIGNER_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "solvers/measured_room.h"
#include "solvers/solution.h"
#include "zoned/v1/method.pb.h"

namespace zoned::server {

// Finds a calibration's room by its id.
using RoomFinder =
    std::function<absl::StatusOr<std::shared_ptr<const solvers::MeasuredRoom>>(const std::string&)>;

// What a method's options are checked against.
struct MethodSetting {
  // It has no targets when the scene's default method is checked on its own.
  const solvers::Problem& problem;
  RoomFinder find_room;
};

struct Designer {
  // Errors name a field of `method`.
  static absl::StatusOr<Designer> From(const v1::Method& method, const MethodSetting& setting);

  bool operator==(const Designer& other) const { return serialized == other.serialized; }

  std::string name;
  std::string serialized;
  // The last argument comes from the playing filters, or is null.
  std::function<absl::StatusOr<solvers::Solution>(const solvers::Problem&, const solvers::Signals&,
                                                  const solvers::Continuation*)>
      filters;
  std::function<absl::StatusOr<solvers::Weights>(const solvers::Problem&, double hertz)> weights;
  // Whether a change of all amplitudes by one factor only scales the filters.
  bool scales_with_level = true;
  // The option of that name, or its default.
  double regularization = 0;
  // An upper estimate of what a design for the setting's problem holds at once, where that may pass
  // solvers::EstimateDesignBytes().
  double design_bytes = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_METHODS_DESIGNER_H_
