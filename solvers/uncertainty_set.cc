#include "solvers/uncertainty_set.h"

#include <cmath>
#include <utility>

#include "solvers/bin_matrices.h"

namespace zoned::solvers {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

UncertaintySet::UncertaintySet(std::vector<MatrixXcd> samples, double shaped_share) {
  for (MatrixXcd& sample : samples) {
    even_variance_ += (1 - shaped_share) * sample.squaredNorm() / (sample.size() * samples.size());
    if (shaped_share > 0)
      directions_.push_back(std::move(sample *= std::sqrt(shaped_share / samples.size())));
  }
}

// With A X = X drive and K = A C A^H, the answer is C A^H (K + multiplier)^-1 residual. K is
// even I + U U^H, where U holds what each direction does to the field.
MatrixXcd UncertaintySet::BestChange(const VectorXcd& drive, const VectorXcd& residual) const {
  constexpr int kMostSteps = 50;
  const double limit = residual.size() * drive.size();
  const double even = even_variance_ * drive.squaredNorm();
  if (!(even > 0)) return MatrixXcd::Zero(residual.size(), drive.size());
  const int rank = std::ssize(directions_);
  // U with orthogonal columns, their squared norms, and the residual's products with them.
  MatrixXcd u(residual.size(), rank);
  for (int k = 0; k < rank; ++k) u.col(k) = directions_[k] * drive;
  MatrixXcd orthogonal = u;
  if (rank > 0) orthogonal = u * Eigensystem(u.adjoint() * u).vectors;
  const Eigen::ArrayXd norms = orthogonal.colwise().squaredNorm().transpose();
  const VectorXcd products = orthogonal.adjoint() * residual;

  // Newton's method on the reciprocal of the change's norm, which is concave, rises to the root.
  double multiplier = 0;
  const Eigen::ArrayXd along = products.array().abs2() / (norms + 1e-12 * even);
  const double across = std::max(residual.squaredNorm() - along.sum(), 0.0);
  for (int step = 0; step < kMostSteps; ++step) {
    double size = across * even / std::pow(even + multiplier, 2);
    double slope = size / (even + multiplier);
    for (int k = 0; k < rank; ++k) {
      const double term = along[k] * (even + norms[k]) / std::pow(even + norms[k] + multiplier, 2);
      size += term;
      slope += term / (even + norms[k] + multiplier);
    }
    if (size <= (1 + 1e-9) * limit) break;
    multiplier += (std::sqrt(size / limit) - 1) * size / slope;
  }

  const VectorXcd shares = products.array() / (even + multiplier + norms);
  const VectorXcd solved = (residual - orthogonal * shares) / (even + multiplier);
  MatrixXcd change = even_variance_ * solved * drive.adjoint();
  for (int k = 0; k < rank; ++k) change += u.col(k).dot(solved) * directions_[k];
  return change;
}

}  // namespace zoned::solvers
