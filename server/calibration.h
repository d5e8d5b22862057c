// A measured room under its id.

#ifndef ZONED_SERVER_CALIBRATION_H_
#define ZONED_SERVER_CALIBRATION_H_

#include <memory>
#include <string>
#include <vector>

#include "solvers/measured_room.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::server {

// As in v1::Calibration::digest.
std::string DigestOf(const solvers::Measurement& measurement);

struct Calibration {
  // Describes `measurement`, with its digest and what looks wrong in it.
  static Calibration Of(const std::string& id, solvers::Measurement measurement);

  v1::Calibration description;
  std::shared_ptr<const solvers::MeasuredRoom> room;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_H_
