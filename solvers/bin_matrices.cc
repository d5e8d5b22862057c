#include "solvers/bin_matrices.h"

#include <Eigen/Eigenvalues>

namespace zoned::solvers {

Eigensystem::Eigensystem(const Eigen::MatrixXcd& hermitian) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(hermitian);
  values = solver.eigenvalues();
  vectors = solver.eigenvectors();
}

}  // namespace zoned::solvers
