// One frequency of the blocked arrays, as Eigen's matrices in double precision. It is for the
// methods whose work at each frequency differs too much to share vector lanes.

#ifndef ZONED_SOLVERS_BIN_MATRICES_H_
#define ZONED_SOLVERS_BIN_MATRICES_H_

#include <Eigen/Core>
#include <span>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {

// `values` holds a matrix row by row.
inline Eigen::MatrixXcd MatrixIn(std::span<const Lanes> values, int columns, int lane) {
  Eigen::MatrixXcd matrix(values.size() / columns, columns);
  for (int index = 0; index < std::ssize(values); ++index)
    matrix(index / columns, index % columns) = values[index].Get(lane);
  return matrix;
}

inline Eigen::MatrixXcd HermitianIn(std::span<const Lanes> triangle, int order, int lane) {
  Eigen::MatrixXcd matrix(order, order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j <= i; ++j) {
      matrix(i, j) = triangle[TriangleIndex(i, j)].Get(lane);
      matrix(j, i) = std::conj(matrix(i, j));
    }
  }
  return matrix;
}

inline void SetBin(const Eigen::VectorXcd& values, int bin, Spectra& spectra) {
  for (int row = 0; row < spectra.rows(); ++row)
    spectra.Set(row, bin, std::complex<float>(values[row]));
}

// The eigenvalues of a Hermitian matrix, rising, and its eigenvectors as columns. Eigen's solver is
// slow to compile, so it is behind this.
struct Eigensystem {
  explicit Eigensystem(const Eigen::MatrixXcd& hermitian);

  Eigen::VectorXd values;
  Eigen::MatrixXcd vectors;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_BIN_MATRICES_H_
