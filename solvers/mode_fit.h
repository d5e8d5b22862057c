// Finds the modes of fields in one zone from their pressures at its control points.
//
// Fitting serves every room alike: a measured one has no formula for its coefficients.

#ifndef ZONED_SOLVERS_MODE_FIT_H_
#define ZONED_SOLVERS_MODE_FIT_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/modes.h"
#include "solvers/problem.h"
#include "solvers/solution.h"

namespace zoned::solvers {

// The highest kR of any zone, and so about the highest order.
inline constexpr int kMostModeOrder = 1000;

// How much each mode counts: the matrix W of Kimura et al. 2021, equation 4.
struct ModeWeighting {
  // All alike, and not by their energy in the zone.
  bool equal = false;
  // Default: kR with equal weights, and otherwise every order that reaches the zone.
  std::optional<int> max_order;
};

// Immutable, so any number of threads may share one.
class ModeFit {
 public:
  // An upper estimate of what a fit of `columns` fields holds at once. Fails if the zone has too
  // many modes at `highest_hz`.
  static absl::StatusOr<double> EstimateBytes(const Problem& problem, const Target& target,
                                              double highest_hz, int columns);

  // Expands about the mean of the control points, up to `highest_hz`. Fails as EstimateBytes().
  static absl::StatusOr<ModeFit> For(const Problem& problem, const Target& target,
                                     double highest_hz, const ModeWeighting& weighting);

  // `fields` is one block, with a row per control point and a column per field; `hertz` has the
  // frequencies of its first lanes. Returns rows whose Gram matrix is C^H W C, where C holds the
  // fields' coefficients. With equal weights they are the coefficients themselves, times a factor.
  // W is scaled so that a zone counts about as much as the sum over its control points would.
  absl::StatusOr<dsp::AlignedVector<Lanes>> Weigh(std::span<const Lanes> fields,
                                                  std::span<const double> hertz,
                                                  const Signals& signals) const;

 private:
  // What a zone's control points say of it.
  struct Outline;

  ModeFit(const Outline& outline, const ModeWeighting& weighting);

  // With equal weights, the factor on each coefficient that counts.
  std::vector<double> EqualFactors(double radians, int order) const;

  ModeWeighting weighting_;
  ModeFamily family_;
  int points_;
  double radians_per_hertz_metre_;
  double reach_;
  double noise_;
  Modes at_points_;
  // At the nodes on which W is integrated.
  Modes at_nodes_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MODE_FIT_H_
