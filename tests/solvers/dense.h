// Slow and obvious linear algebra in double precision, against which the solvers are checked.

#ifndef ZONED_TESTS_SOLVERS_DENSE_H_
#define ZONED_TESTS_SOLVERS_DENSE_H_

#include <complex>
#include <random>
#include <span>
#include <vector>

#include "solvers/spectra.h"

namespace zoned::solvers::dense {

using Complex = std::complex<double>;
using Vector = std::vector<Complex>;
// A list of rows.
using Matrix = std::vector<Vector>;

Vector Times(const Matrix& matrix, const Vector& x);
Matrix Adjoint(const Matrix& matrix);
// G^H G + loading I.
Matrix Gram(const Matrix& matrix, double loading = 0);
Vector Solve(const Matrix& matrix, const Vector& b);
double LargestEigenvalue(const Matrix& hermitian);
double Energy(const Vector& x);
// The norm of the difference over that of `expected`.
double RelativeError(const Vector& actual, const Vector& expected);

// The Fourier transform of `samples`, at a frequency in turns per sample.
Complex Transform(std::span<const float> samples, double turns);

// One bin of `spectra`.
Vector VectorAt(const Spectra& spectra, int bin);
Matrix MatrixAt(const Spectra& spectra, int columns, int bin);

Spectra RandomSpectra(int rows, int bins, std::mt19937& random);

}  // namespace zoned::solvers::dense

#endif  // ZONED_TESTS_SOLVERS_DENSE_H_
