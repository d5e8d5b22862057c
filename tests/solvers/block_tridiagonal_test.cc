#include "solvers/block_tridiagonal.h"

#include <gtest/gtest.h>

#include "solvers/lane_algebra.h"
#include "tests/solvers/dense.h"

namespace zoned::solvers {
namespace {

// Of the solution, against that of the whole matrix. Each bin's own matrix is singular.
double Error(int order, int bins, double coupling) {
  std::mt19937 random(1);
  const Spectra transfer = dense::RandomSpectra((order + 1) / 2 * order, bins, random);
  Spectra vectors = dense::RandomSpectra(order, bins, random);
  Spectra gram(TriangleSize(order), bins);
  for (int block = 0; block < gram.blocks(); ++block)
    AddGram(transfer.block(block), order, gram.block(block));
  RealSpectra loading(1, bins);
  dense::Matrix whole(order * bins, dense::Vector(order * bins));
  for (int bin = 0; bin < bins; ++bin) {
    loading.Set(0, bin, 0.5F + 0.1F * bin);
    const dense::Matrix own =
        dense::Gram(dense::MatrixAt(transfer, order, bin), loading.Get(0, bin));
    for (int i = 0; i < order; ++i)
      std::ranges::copy(own[i], whole[bin * order + i].begin() + bin * order);
  }
  for (int i = order; i < order * bins; ++i) {
    whole[i][i] += coupling;
    whole[i - order][i - order] += coupling;
    whole[i][i - order] = whole[i - order][i] = -coupling;
  }
  const auto stacked = [&] {
    dense::Vector all(order * bins);
    for (int i = 0; i < order * bins; ++i) all[i] = vectors.Get(i % order, i / order);
    return all;
  };
  const dense::Vector expected = dense::Solve(whole, stacked());
  BlockTridiagonal(gram, order, loading, coupling).Solve(vectors);
  return dense::RelativeError(stacked(), expected);
}

TEST(BlockTridiagonalTest, EqualsTheDenseSolution) {
  for (const auto& [order, bins] : {std::pair{1, 1}, {4, 1}, {3, 2}, {1, 40}, {5, 19}}) {
    for (const double coupling : {0.0, 0.3, 50.0, 1e6}) {
      EXPECT_LT(Error(order, bins, coupling), 1e-5)
          << bins << " bins of order " << order << ", coupled by " << coupling;
    }
  }
}

}  // namespace
}  // namespace zoned::solvers
