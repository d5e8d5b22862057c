#include "solvers/kernel_interpolation.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "solvers/room.h"

namespace zoned::solvers {
namespace {

// Two rings of a square grid. Farther ones get almost no weight.
constexpr size_t kNeighbours = 24;
// The noise's share of the energy. Errors in a real array's positions and gains come to about this,
// and the prediction changes little from a tenth of it to ten times it.
constexpr double kRegularization = 1e-2;

double Sinc(double radians) { return radians == 0 ? 1 : std::sin(radians) / radians; }

Eigen::Vector3d AsVector(Vec3 point) { return {point.x, point.y, point.z}; }

}  // namespace

Neighbourhood::Neighbourhood(Vec3 point, std::span<const Vec3> positions,
                             std::vector<int> candidates)
    : point_(point), microphones_(std::move(candidates)) {
  const size_t count = std::min(kNeighbours, microphones_.size());
  std::ranges::partial_sort(microphones_, microphones_.begin() + count, {}, [&](int index) {
    return std::pair(Dot(positions[index] - point, positions[index] - point), index);
  });
  microphones_.resize(count);
  for (const int index : microphones_) positions_.push_back(positions[index]);
}

Neighbourhood::Estimate Neighbourhood::At(double hertz) const {
  const double wavenumber = 2 * std::numbers::pi * hertz / kUsualSpeedOfSound;
  const int count = std::ssize(positions_);
  Eigen::MatrixXd kernel = Eigen::MatrixXd::Identity(count, count) * kRegularization;
  Eigen::VectorXd to_point(count);
  for (int i = 0; i < count; ++i) {
    to_point[i] = Sinc(wavenumber * Length(positions_[i] - point_));
    for (int j = 0; j <= i; ++j)
      kernel(i, j) += Sinc(wavenumber * Length(positions_[i] - positions_[j]));
  }
  const Eigen::VectorXd weights = kernel.llt().solve(to_point);
  return {{weights.begin(), weights.end()}, 1 - weights.dot(to_point)};
}

Vec3 Neighbourhood::Projection() const {
  // What a row of stands is off by.
  constexpr double kLeastSpreadMetres = 0.005;
  const Vec3 center = Mean(positions_);
  Eigen::Matrix3d spread = Eigen::Matrix3d::Zero();
  for (const Vec3& position : positions_)
    spread += AsVector(position - center) * AsVector(position - center).transpose();
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes;
  axes.computeDirect(spread / positions_.size());
  Vec3 projection = point_;
  for (int axis = 0; axis < 3; ++axis) {
    if (axes.eigenvalues()[axis] >= kLeastSpreadMetres * kLeastSpreadMetres) continue;
    const auto column = axes.eigenvectors().col(axis);
    const Vec3 direction = {column[0], column[1], column[2]};
    projection = projection - Dot(point_ - center, direction) * direction;
  }
  return projection;
}

}  // namespace zoned::solvers
