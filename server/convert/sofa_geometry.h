// Where a SOFA file's emitters or receivers are in the room.

#ifndef ZONED_SERVER_CONVERT_SOFA_GEOMETRY_H_
#define ZONED_SERVER_CONVERT_SOFA_GEOMETRY_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/convert/netcdf_file.h"
#include "solvers/geometry.h"

namespace zoned::server {

// The source with its emitters, or the listener with its receivers.
struct SofaSide {
  // The different places of that body, in the order in which they first come.
  int poses = 0;
  // The pose in each measurement.
  std::vector<int> pose_of;
  // By pose, and within that by emitter or receiver.
  std::vector<solvers::Vec3> positions;
};

// `body` is "Source" or "Listener", and `part` "Emitter" or "Receiver". `lengths` are Data.IR's, by
// the letters M, R and E.
absl::StatusOr<SofaSide> ReadSofaSide(const NetcdfFile& file, const std::string& body,
                                      const std::string& part, const NetcdfIndices& lengths);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CONVERT_SOFA_GEOMETRY_H_
