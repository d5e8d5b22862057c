#include "solvers/subset_cost.h"

#include <algorithm>
#include <cmath>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {

SubsetCost::SubsetCost(const Spectra& equations, int bin, int candidates, int wanted,
                       double loading)
    : candidates_(candidates),
      columns_(candidates + wanted),
      loading_(loading),
      members_(candidates),
      re_(static_cast<size_t>(candidates) * columns_),
      im_(re_.size()) {
  for (int row = 0; row < candidates; ++row) {
    for (int column = 0; column < columns_; ++column) {
      const std::complex<double> entry =
          column <= row ? equations.Get(TriangleIndex(row, column), bin)
                        : std::conj(equations.Get(TriangleIndex(column, row), bin));
      re_[row * columns_ + column] = entry.real() + (column == row ? loading : 0);
      im_[row * columns_ + column] = column == row ? 0 : entry.imag();
    }
  }
  for (int column = candidates; column < columns_; ++column)
    cost_ += equations.Get(TriangleIndex(column, column), bin).real();
}

double SubsetCost::Pivot(int candidate) const {
  const double pivot = re_[candidate * columns_ + candidate];
  // Only rounding can take it below the loading.
  return members_[candidate] ? pivot : std::max(pivot, loading_);
}

double SubsetCost::Gain(int candidate) const {
  double sum = 0;
  for (int i = candidate * columns_ + candidates_; i < (candidate + 1) * columns_; ++i)
    sum += re_[i] * re_[i] + im_[i] * im_[i];
  return sum / Pivot(candidate);
}

void SubsetCost::Toggle(int candidate) {
  const double pivot = Pivot(candidate);
  cost_ -= Gain(candidate);
  members_[candidate].flip();
  double* const pivot_re = &re_[candidate * columns_];
  double* const pivot_im = &im_[candidate * columns_];
  for (int row = 0; row < candidates_; ++row) {
    if (row == candidate) continue;
    double* __restrict const re = &re_[row * columns_];
    double* __restrict const im = &im_[row * columns_];
    // This row's own entry is the same but for rounding, which it would feed back and amplify.
    const double factor_re = pivot_re[row] / pivot;
    const double factor_im = -pivot_im[row] / pivot;
    for (int column = 0; column < columns_; ++column) {
      re[column] -= factor_re * pivot_re[column] - factor_im * pivot_im[column];
      im[column] -= factor_re * pivot_im[column] + factor_im * pivot_re[column];
    }
    re[candidate] = pivot > 0 ? factor_re : -factor_re;
    im[candidate] = pivot > 0 ? factor_im : -factor_im;
  }
  for (int column = 0; column < columns_; ++column) {
    pivot_re[column] /= std::abs(pivot);
    pivot_im[column] /= std::abs(pivot);
  }
  pivot_re[candidate] = -1 / pivot;
  pivot_im[candidate] = 0;
}

}  // namespace zoned::solvers
