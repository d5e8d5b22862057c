// A zone's shape, from options and as text.

#ifndef ZONED_CLIENT_ZONECTL_ZONE_SHAPE_H_
#define ZONED_CLIENT_ZONECTL_ZONE_SHAPE_H_

#include <optional>
#include <string>
#include <vector>

#include "client/zonectl/command.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::zonectl {

// The options that give a shape, such as --circle, and those that adjust one, such as --radius.
std::vector<Parameter> ShapeParameters();

// Applies those options to `zone`, and returns whether there were any. A new shape lies at
// `height_m` unless the options say otherwise.
absl::StatusOr<bool> EditShape(const Arguments& arguments, double height_m, v1::Zone& zone);

// The name of the shape's field in Zone, such as "circle". Empty without a shape.
std::string ShapeName(const v1::Zone& zone);

// Such as "radius 0.2 m".
std::string ShapeSize(const v1::Zone& zone);

// Nothing for a zone of microphones, whose positions only the calibration knows.
std::optional<v1::Vector3> ShapeCenter(const v1::Zone& zone);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_ZONE_SHAPE_H_
