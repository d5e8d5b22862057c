#include "solvers/uncertainty_set.h"

#include <gtest/gtest.h>

#include <random>

#include "solvers/bin_matrices.h"
#include "tests/solvers/dense.h"

namespace zoned::solvers {
namespace {

constexpr int kRows = 5;
constexpr int kColumns = 3;
constexpr int kEntries = kRows * kColumns;
constexpr int kSamples = 4;

dense::Vector Flat(const Eigen::MatrixXcd& matrix) {
  return {matrix.data(), matrix.data() + matrix.size()};
}

dense::Matrix Covariance(const std::vector<Eigen::MatrixXcd>& samples, double shaped_share) {
  dense::Matrix rows;
  for (const Eigen::MatrixXcd& sample : samples)
    rows.push_back(Flat(std::sqrt(shaped_share / kSamples) * sample.conjugate()));
  double energy = 0;
  for (const Eigen::MatrixXcd& sample : samples) energy += sample.squaredNorm();
  return dense::Gram(rows, (1 - shaped_share) * energy / (kSamples * kEntries));
}

// The problem is convex, so the conditions of Karush, Kuhn and Tucker prove the minimum.
TEST(UncertaintySetTest, FindsTheBestChangeInTheSet) {
  std::mt19937 random(4);
  const auto noise = [&](int columns) {
    return MatrixIn(dense::RandomSpectra(kRows * columns, 1, random).block(0), columns, 0);
  };
  for (const double shaped_share : {0.0, 0.5, 0.95}) {
    for (const double size : {0.01, 1.0}) {
      std::vector<Eigen::MatrixXcd> samples(kSamples);
      for (Eigen::MatrixXcd& sample : samples) sample = size * noise(kColumns);
      const Eigen::VectorXcd drive = noise(1).topRows(kColumns);
      const Eigen::VectorXcd residual = 0.2 * noise(1);
      const Eigen::MatrixXcd change =
          UncertaintySet(samples, shaped_share).BestChange(drive, residual);

      const Eigen::VectorXcd left = residual - change * drive;
      dense::Vector normal = dense::Solve(Covariance(samples, shaped_share), Flat(change));
      double distance = 0;
      for (int i = 0; i < kEntries; ++i)
        distance += std::real(std::conj(Flat(change)[i]) * normal[i]);
      if (size == 1) {
        EXPECT_LT(left.norm(), 1e-9);
        EXPECT_LE(distance, kEntries);
        continue;
      }
      EXPECT_NEAR(distance, kEntries, 1e-6);
      const dense::Vector downhill = Flat(left * drive.adjoint());
      const double scale = std::sqrt(dense::Energy(downhill) / dense::Energy(normal));
      for (dense::Complex& value : normal) value *= scale;
      EXPECT_LT(dense::RelativeError(normal, downhill), 1e-6);
    }
  }
}

}  // namespace
}  // namespace zoned::solvers
