#include "solvers/admm_field.h"

#include <cmath>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {

AdmmField::AdmmField(std::span<const Lanes> transfer, std::span<const RealLanes> wanted, double rho,
                     std::span<const Lanes> drive)
    : transfer_(transfer),
      wanted_(wanted),
      rho_(rho),
      field_(wanted.size()),
      offset_(wanted.size()) {
  Multiply(transfer_, drive, field_);
}

void AdmmField::Project(std::span<Lanes> projection) {
  for (size_t row = 0; row < field_.size(); ++row) {
    const Lanes shifted = field_[row] + offset_[row];
    RealLanes scale;
    for (int lane = 0; lane < kLanes; ++lane) {
      scale[lane] =
          (rho_ + 2 * wanted_[row][lane] / std::sqrt(shifted.Norm(lane) + kTiny)) / (rho_ + 2);
    }
    offset_[row] = scale * shifted - offset_[row];
  }
  MultiplyAdjoint(transfer_, offset_, projection);
}

void AdmmField::Follow(std::span<const Lanes> drive) {
  Multiply(transfer_, drive, field_);
  for (size_t row = 0; row < field_.size(); ++row) offset_[row] = field_[row] - offset_[row];
}

RealLanes AdmmField::Error() const {
  RealLanes sum;
  for (size_t row = 0; row < field_.size(); ++row) {
    for (int lane = 0; lane < kLanes; ++lane) {
      const float error = std::sqrt(field_[row].Norm(lane)) - wanted_[row][lane];
      sum[lane] += error * error;
    }
  }
  return sum;
}

}  // namespace zoned::solvers
