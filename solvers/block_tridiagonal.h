// Solves for the drive at all frequencies together, when neighbouring bins are tied to each other.

#ifndef ZONED_SOLVERS_BLOCK_TRIDIAGONAL_H_
#define ZONED_SOLVERS_BLOCK_TRIDIAGONAL_H_

#include <complex>
#include <vector>

#include "solvers/solution.h"
#include "solvers/spectra.h"

namespace zoned::solvers {

// The system (A_k + loading_k I) x_k + coupling ((x_k - x_k-1) + (x_k - x_k+1)) = b_k, without the
// neighbours that lie past the ends. Elimination takes time in proportion to the number of bins.
// Abe et al. 2023, appendix B.
class BlockTridiagonal {
 public:
  // `gram` holds each Hermitian A_k as a triangle (lane_algebra.h). Loadings are above zero.
  BlockTridiagonal(const Spectra& gram, int order, const RealSpectra& loading, double coupling);

  // Replaces b with x.
  void Solve(Spectra& vectors) const;

 private:
  int order_;
  float coupling_;
  std::vector<std::complex<float>> inverse_pivots_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_BLOCK_TRIDIAGONAL_H_
