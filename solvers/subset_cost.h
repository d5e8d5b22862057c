// The least-squares cost that a subset of the candidates leaves, kept up by rank-one updates.

#ifndef ZONED_SOLVERS_SUBSET_COST_H_
#define ZONED_SOLVERS_SUBSET_COST_H_

#include <vector>

#include "solvers/spectra.h"

namespace zoned::solvers {

// At one frequency: the least of |C d - b|^2 + loading |d|^2 over drives d of the subset, summed
// over the wanted fields b. The subset starts empty.
//
// Taking a candidate in is one step of Gauss-Jordan elimination on the normal equations (the sweep
// operator), and the same step takes it out again. The subset's block then holds minus the inverse
// that Kimura et al. 2021 update in equation 13. The other rows hold what the subset leaves of
// each candidate, so the worth of one can be read off without trying it.
class SubsetCost {
 public:
  // From one bin of NormalEquations(). `loading` is positive.
  SubsetCost(const Spectra& equations, int bin, int candidates, int wanted, double loading);

  static double Bytes(int candidates, int wanted) {
    return 2.0 * sizeof(double) * candidates * (candidates + wanted);
  }

  double cost() const { return cost_; }
  // How far Toggle() would lower the cost. It is negative for a member of the subset.
  double Gain(int candidate) const;
  // Takes a candidate into the subset, or out of it.
  void Toggle(int candidate);

 private:
  double Pivot(int candidate) const;

  int candidates_;
  int columns_;
  double loading_;
  double cost_ = 0;
  std::vector<bool> members_;
  // A row per candidate, with a column per candidate and wanted field. The parts are apart so that
  // updates vectorise.
  std::vector<double> re_;
  std::vector<double> im_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SUBSET_COST_H_
