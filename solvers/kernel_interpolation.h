// Predicts the pressure between microphones by kernel ridge regression with sinc(kr), which is the
// correlation of a diffuse field. The prediction then obeys the Helmholtz equation (Ueno, Koyama
// and Saruwatari 2018).

#ifndef ZONED_SOLVERS_KERNEL_INTERPOLATION_H_
#define ZONED_SOLVERS_KERNEL_INTERPOLATION_H_

#include <span>
#include <vector>

#include "solvers/geometry.h"

namespace zoned::solvers {

// The microphones nearest to one point.
class Neighbourhood {
 public:
  struct Estimate {
    // One for each of microphones().
    std::vector<double> weights;
    // The share of a diffuse field's energy at the point that they do not explain.
    double variance = 1;
  };

  // `candidates` are indices into `positions`, at least one.
  Neighbourhood(Vec3 point, std::span<const Vec3> positions, std::vector<int> candidates);

  // The nearest comes first.
  std::span<const int> microphones() const { return microphones_; }
  Estimate At(double hertz) const;
  // If they lie on a line or in a plane, the nearest point there. Otherwise the point itself.
  Vec3 Projection() const;

 private:
  Vec3 point_;
  std::vector<int> microphones_;
  std::vector<Vec3> positions_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_KERNEL_INTERPOLATION_H_
