// A room of line sources in the surface of a rigid cylinder, in two dimensions.

#ifndef ZONED_SOLVERS_RIGID_CYLINDER_H_
#define ZONED_SOLVERS_RIGID_CYLINDER_H_

#include <memory>
#include <vector>

#include "solvers/room.h"

namespace zoned::solvers {

struct Cylinder {
  // From its surface, horizontally; negative inside.
  double DistanceTo(Vec3 point) const {
    return std::hypot(point.x - center.x, point.y - center.y) - radius;
  }

  Vec3 center;
  double radius = 0;
};

// The sum over m of -H_m(kr) / (2 pi k a H_m'(ka)) exp(j m angle), with Hankel functions of the
// second kind (Imaizumi et al. 2020, equation 1). A thin cylinder gives FreeField2d(). Only the
// loudspeakers' angles count, and places must be outside.
std::shared_ptr<const Room> RigidCylinder(std::vector<Vec3> loudspeakers, double speed_of_sound,
                                          const Cylinder& cylinder);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_RIGID_CYLINDER_H_
