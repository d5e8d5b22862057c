// Rooms whose transfer functions are computed: the free fields and the image-source shoebox.

#ifndef ZONED_SOLVERS_MODELLED_ROOM_H_
#define ZONED_SOLVERS_MODELLED_ROOM_H_

#include <memory>
#include <vector>

#include "solvers/room.h"

namespace zoned::solvers {

// Six walls along the axes, or four in two dimensions.
struct Walls {
  Vec3 corner;
  Vec3 size;
  // Of energy, at each reflection.
  double absorption = 0.5;
  int max_order = 3;
  bool two_dimensional = false;
};

// Line sources, -j/4 H0^(2)(kr).
std::shared_ptr<const Room> FreeField2d(std::vector<Vec3> loudspeakers, double speed_of_sound);

// Point sources, exp(-jkr) / (4 pi r).
std::shared_ptr<const Room> FreeField3d(std::vector<Vec3> loudspeakers, double speed_of_sound);

// Point sources, or line sources in two dimensions, and their images (Allen and Berkley 1979).
std::shared_ptr<const Room> Shoebox(std::vector<Vec3> loudspeakers, double speed_of_sound,
                                    const Walls& walls);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MODELLED_ROOM_H_
