// Complex linear algebra on one block of frequencies, on the best instruction set at hand.
//
// Matrices are stored row by row, and their shapes follow from the vectors. A Hermitian matrix is
// stored as its lower triangle, row by row.

#ifndef ZONED_SOLVERS_LANE_ALGEBRA_H_
#define ZONED_SOLVERS_LANE_ALGEBRA_H_

#include <span>

#include "solvers/spectra.h"

namespace zoned::solvers {

constexpr int TriangleSize(int order) { return order * (order + 1) / 2; }
constexpr int TriangleIndex(int row, int column) { return TriangleSize(row) + column; }

// y = G x.
void Multiply(std::span<const Lanes> matrix, std::span<const Lanes> x, std::span<Lanes> y);

// x = G^H y.
void MultiplyAdjoint(std::span<const Lanes> matrix, std::span<const Lanes> y, std::span<Lanes> x);

// gram += G^H G.
void AddGram(std::span<const Lanes> matrix, int columns, std::span<Lanes> gram);

// y = A x for Hermitian A. Returns x^H A x.
RealLanes MultiplyHermitian(std::span<const Lanes> triangle, std::span<const Lanes> x,
                            std::span<Lanes> y);

// Returns the sum over rows of weight (|G x| - level factors)^2, and adds its derivative by
// conj(x) to `gradient`, in one pass over G.
RealLanes AddAmplitudeGradient(std::span<const Lanes> matrix, std::span<const Lanes> x,
                               std::span<const float> factors, const RealLanes& level,
                               const RealLanes& weight, std::span<Lanes> gradient);

// The same for the sum over x of loading |x|^2 + excess_weight max(|x| - bound, 0)^2.
RealLanes AddDriveGradient(std::span<const Lanes> x, const RealLanes& loading, float bound,
                           float excess_weight, std::span<Lanes> gradient);

// Returns the sum of weights taps^2, and adds its derivative to `gradient`.
float AddTapGradient(std::span<const float> taps, std::span<const float> weights,
                     std::span<float> gradient);

// Replaces Hermitian A with the Cholesky factor of A + loading I, in the form that Solve() takes.
// `loading` is positive, and also bounds the pivots from below, so rounding cannot break it.
void Factor(std::span<Lanes> triangle, int order, const RealLanes& loading);

// x = (A + loading I)^-1 x.
void Solve(std::span<const Lanes> factor, std::span<Lanes> x);

// Of a Hermitian matrix without negative eigenvalues, by power iteration: never too high, and
// close once `steps` is some tens.
RealLanes LargestEigenvalue(std::span<const Lanes> triangle, int order, int steps);

// Gives each value the wanted size, and keeps its phase.
void SetAmplitudes(std::span<const RealLanes> wanted, std::span<Lanes> values);

// y += factor x.
void AddScaled(const RealLanes& factor, std::span<const Lanes> x, std::span<Lanes> y);

// The real part of x^H y.
RealLanes Dot(std::span<const Lanes> x, std::span<const Lanes> y);

inline RealLanes Energy(std::span<const Lanes> x) { return Dot(x, x); }

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_LANE_ALGEBRA_H_
