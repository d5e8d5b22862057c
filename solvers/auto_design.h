// The method `auto`: amplitude matching on the FIR taps themselves, so that nothing is lost by
// cutting, and from the playing filters when a zone has only moved a little.

#ifndef ZONED_SOLVERS_AUTO_DESIGN_H_
#define ZONED_SOLVERS_AUTO_DESIGN_H_

#include <optional>

#include "solvers/solution.h"
#include "solvers/spectral_design.h"

namespace zoned::solvers {

struct AutoOptions {
  // Of an error in a silent zone against one in an audible zone. The default is 3 for filters,
  // since a leak is heard long before unevenness is, and 1 at a single frequency, as in the
  // literature.
  std::optional<double> silence_weight;
  // Scales the penalty on taps far from the design's delay.
  double compactness = 1;
  // Relative to the largest eigenvalue of G^H G at each frequency.
  double regularization = 1e-3;

  bool operator==(const AutoOptions&) const = default;
};

// `previous` is the continuation of the playing filters, or null. Without one the result depends on
// the problem alone, unless it is hurried. With one it stays in phase with those filters, and may
// be a quick result that is marked as unfinished.
absl::StatusOr<Solution> DesignTaps(const Problem& problem, const AutoOptions& options,
                                    const Signals& signals, const Continuation* previous);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_AUTO_DESIGN_H_
