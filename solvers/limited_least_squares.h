// Least squares at one frequency, under limits on the silent zones' energy and on the drive's.

#ifndef ZONED_SOLVERS_LIMITED_LEAST_SQUARES_H_
#define ZONED_SOLVERS_LIMITED_LEAST_SQUARES_H_

#include <Eigen/Core>
#include <cmath>

namespace zoned::solvers {

// Minimises d^H (audible + silence_weight silent + loading I) d - 2 Re projection^H d.
struct LimitedLeastSquares {
  Eigen::MatrixXcd audible;
  Eigen::MatrixXcd silent;
  Eigen::VectorXcd projection;
  double silence_weight = 0;
  // Above zero.
  double loading = 0;
  // On d^H silent d and on d^H d.
  double most_silent = INFINITY;
  double most_drive = INFINITY;

  // A limit that binds raises the weight or the loading, which are its Lagrange multiplier. The
  // result always keeps both limits.
  Eigen::VectorXcd Solve() const;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_LIMITED_LEAST_SQUARES_H_
