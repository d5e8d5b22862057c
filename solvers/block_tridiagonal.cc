#include "solvers/block_tridiagonal.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {

BlockTridiagonal::BlockTridiagonal(const Spectra& gram, int order, const RealSpectra& loading,
                                   double coupling)
    : order_(order),
      coupling_(coupling),
      inverse_pivots_(static_cast<size_t>(gram.bins()) * order * order) {
  // Double precision, since each pivot is a difference of two large matrices when coupling is high.
  Eigen::MatrixXcd inverse = Eigen::MatrixXcd::Zero(order, order);
  for (int bin = 0; bin < gram.bins(); ++bin) {
    const int neighbours = (bin > 0 ? 1 : 0) + (bin + 1 < gram.bins() ? 1 : 0);
    Eigen::MatrixXcd pivot = -coupling * coupling * inverse;
    for (int i = 0; i < order; ++i) {
      for (int j = 0; j <= i; ++j)
        pivot(i, j) += std::complex<double>(gram.Get(TriangleIndex(i, j), bin));
      pivot(i, i) += loading.Get(0, bin) + neighbours * coupling;
    }
    inverse.setIdentity();
    pivot.llt().solveInPlace(inverse);
    Eigen::Map<Eigen::MatrixXcf>(&inverse_pivots_[static_cast<size_t>(bin) * order * order], order,
                                 order) = inverse.cast<std::complex<float>>();
  }
}

void BlockTridiagonal::Solve(Spectra& vectors) const {
  const auto inverse = [this](size_t bin) {
    return Eigen::Map<const Eigen::MatrixXcf>(&inverse_pivots_[bin * order_ * order_], order_,
                                              order_);
  };
  Eigen::MatrixXcf x = Eigen::MatrixXcf::Zero(order_, vectors.bins());
  Eigen::VectorXcf side(order_);
  for (int bin = 0; bin < vectors.bins(); ++bin) {
    for (int row = 0; row < order_; ++row) side[row] = vectors.Get(row, bin);
    if (bin > 0) side += coupling_ * x.col(bin - 1);
    x.col(bin).noalias() = inverse(bin) * side;
  }
  for (int bin = vectors.bins() - 1; bin >= 0; --bin) {
    if (bin + 1 < vectors.bins()) x.col(bin).noalias() += inverse(bin) * side;
    side = coupling_ * x.col(bin);
    for (int row = 0; row < order_; ++row) vectors.Set(row, bin, x(row, bin));
  }
}

}  // namespace zoned::solvers
