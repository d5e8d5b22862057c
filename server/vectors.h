// Positions between the API and the solvers.

#ifndef ZONED_SERVER_VECTORS_H_
#define ZONED_SERVER_VECTORS_H_

#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"
#include "server/limits.h"
#include "solvers/geometry.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::server {

inline solvers::Vec3 FromProto(const v1::Vector3& vector) {
  return {vector.x(), vector.y(), vector.z()};
}

inline v1::Vector3 ToProto(solvers::Vec3 vector) {
  v1::Vector3 result;
  result.set_x(vector.x);
  result.set_y(vector.y);
  result.set_z(vector.z);
  return result;
}

inline std::string Describe(solvers::Vec3 point) {
  return absl::StrFormat("(%.4g, %.4g, %.4g)", point.x, point.y, point.z);
}

inline absl::Status CheckPosition(std::string_view field, solvers::Vec3 point) {
  if (Length(point) <= kMaxMetres) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s is %s; give metres, within %g of the origin", field, Describe(point), kMaxMetres));
}

}  // namespace zoned::server

#endif  // ZONED_SERVER_VECTORS_H_
