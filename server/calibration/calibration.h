// A measured room under its id.

#ifndef ZONED_SERVER_CALIBRATION_CALIBRATION_H_
#define ZONED_SERVER_CALIBRATION_CALIBRATION_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"
#include "solvers/measured_room.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::server {

// As in v1::Calibration::digest.
std::string DigestOf(const solvers::Measurement& measurement);

absl::Status CheckImportOptions(const v1::ImportOptions& options);

struct Calibration {
  // Conditions `original`, and describes the result with what looks wrong in it. The options have
  // been checked.
  static absl::StatusOr<Calibration> From(const std::string& id, Responses original,
                                          const v1::ImportOptions& options,
                                          const Progress& progress);

  // Apart, since a design on microphones need not wait for it.
  void DescribeInterpolation();
  // Those that designs use.
  Responses Conditioned() const;

  v1::Calibration description;
  std::shared_ptr<const solvers::MeasuredRoom> room;
  // If conditioning changed anything, and the calibration has not come from the store.
  std::optional<Responses> original;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_CALIBRATION_H_
