// The waves in which a sound field is expanded about a centre.

#ifndef ZONED_SOLVERS_MODES_H_
#define ZONED_SOLVERS_MODES_H_

#include <span>
#include <vector>

#include "solvers/geometry.h"

namespace zoned::solvers {

// Modes are real, which halves the work of fitting them, and come by rising order n. Of each pair
// the cosine is first. At any point the squares of all modes add up to 1.
enum class ModeFamily {
  // J_0(kr), then sqrt(2) J_n(kr) times cos(n phi) and sin(n phi).
  kCylindrical,
  // j_n(kr) times the real spherical harmonics of mean square 1, by rising m.
  kSpherical,
  // The same, less those that vanish in the horizontal plane through the centre.
  kSphericalInPlane,
};

// How many modes have at most this order.
int ModeCount(ModeFamily family, int order);

// The order beyond which modes are negligible within `radians` (kr) of the centre.
int AmpleOrder(double radians);

// The modes at fixed points, for any frequency.
class Modes {
 public:
  // `offsets` are from the centre.
  Modes(ModeFamily family, std::span<const Vec3> offsets, int highest_order);

  // A row for each point, with the modes up to `order`. The wavenumber is in radians per metre.
  std::vector<double> At(double wavenumber, int order) const;

 private:
  ModeFamily family_;
  int count_;
  std::vector<double> radii_;
  // The factor that depends on direction alone: `count_` for each point.
  std::vector<double> angular_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MODES_H_
