#include "tests/solvers/dense.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <numbers>

namespace zoned::solvers::dense {
namespace {

// The real matrix that acts on the real parts followed by the imaginary parts. It has the same
// eigenvalues, and Eigen's real algorithms compile sooner.
Eigen::MatrixXd RealForm(const Matrix& matrix) {
  const int order = static_cast<int>(matrix.size());
  Eigen::MatrixXd real(2 * order, 2 * order);
  for (int i = 0; i < order; ++i) {
    for (int j = 0; j < order; ++j) {
      real(i, j) = real(order + i, order + j) = matrix[i][j].real();
      real(order + i, j) = matrix[i][j].imag();
      real(i, order + j) = -matrix[i][j].imag();
    }
  }
  return real;
}

}  // namespace

Vector Times(const Matrix& matrix, const Vector& x) {
  Vector y(matrix.size());
  for (size_t i = 0; i < y.size(); ++i) {
    for (size_t j = 0; j < x.size(); ++j) y[i] += matrix[i][j] * x[j];
  }
  return y;
}

Matrix Adjoint(const Matrix& matrix) {
  Matrix adjoint(matrix[0].size());
  for (const Vector& row : matrix) {
    for (size_t j = 0; j < row.size(); ++j) adjoint[j].push_back(std::conj(row[j]));
  }
  return adjoint;
}

Matrix Gram(const Matrix& matrix, double loading) {
  const size_t order = matrix[0].size();
  Matrix gram(order, Vector(order));
  for (size_t i = 0; i < order; ++i) {
    gram[i][i] = loading;
    for (const Vector& row : matrix) {
      for (size_t j = 0; j < order; ++j) gram[i][j] += std::conj(row[i]) * row[j];
    }
  }
  return gram;
}

Vector Solve(const Matrix& matrix, const Vector& b) {
  const int order = static_cast<int>(b.size());
  Eigen::VectorXd side(2 * order);
  for (int i = 0; i < order; ++i) {
    side[i] = b[i].real();
    side[order + i] = b[i].imag();
  }
  const Eigen::VectorXd solution = RealForm(matrix).fullPivLu().solve(side);
  Vector x(order);
  for (int i = 0; i < order; ++i) x[i] = {solution[i], solution[order + i]};
  return x;
}

double LargestEigenvalue(const Matrix& hermitian) {
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(RealForm(hermitian), Eigen::EigenvaluesOnly)
      .eigenvalues()
      .maxCoeff();
}

double Energy(const Vector& x) {
  double sum = 0;
  for (const Complex& value : x) sum += std::norm(value);
  return sum;
}

double RelativeError(const Vector& actual, const Vector& expected) {
  if (actual.size() != expected.size()) return INFINITY;
  double error = 0;
  for (size_t i = 0; i < actual.size(); ++i) error += std::norm(actual[i] - expected[i]);
  return std::sqrt(error / Energy(expected));
}

Complex Transform(std::span<const float> samples, double turns) {
  const Complex step = std::polar(1.0, -2 * std::numbers::pi * turns);
  Complex sum = 0;
  for (size_t n = samples.size(); n > 0; --n) sum = sum * step + double{samples[n - 1]};
  return sum;
}

Vector VectorAt(const Spectra& spectra, int bin) {
  Vector x(spectra.rows());
  for (int row = 0; row < spectra.rows(); ++row) x[row] = spectra.Get(row, bin);
  return x;
}

Matrix MatrixAt(const Spectra& spectra, int columns, int bin) {
  Matrix matrix(spectra.rows() / columns);
  for (int i = 0; i < spectra.rows(); ++i) matrix[i / columns].emplace_back(spectra.Get(i, bin));
  return matrix;
}

Spectra RandomSpectra(int rows, int bins, std::mt19937& random) {
  std::normal_distribution<float> normal;
  Spectra spectra(rows, bins);
  for (int row = 0; row < rows; ++row) {
    for (int bin = 0; bin < bins; ++bin) spectra.Set(row, bin, {normal(random), normal(random)});
  }
  return spectra;
}

}  // namespace zoned::solvers::dense
