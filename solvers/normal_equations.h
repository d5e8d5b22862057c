// The normal equations of pressure or mode matching, for any number of wanted fields.

#ifndef ZONED_SOLVERS_NORMAL_EQUATIONS_H_
#define ZONED_SOLVERS_NORMAL_EQUATIONS_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/mode_fit.h"
#include "solvers/sampled_problem.h"

namespace zoned::solvers {

// The Gram matrix of the loudspeakers' fields followed by the wanted ones, as a triangle at each
// frequency of `sampled`. So it starts with C^H W C, and the row of a wanted field b holds b^H W C
// and, on the diagonal, b^H W b.
//
// Each of `wanted` has the rows of `sampled`. Without `modes`, C holds the pressures at the control
// points and W is the identity.
absl::StatusOr<Spectra> NormalEquations(const Problem& problem, const SampledProblem& sampled,
                                        std::span<const Spectra> wanted,
                                        const std::optional<ModeWeighting>& modes,
                                        const Signals& signals);

// An upper estimate of what that holds at once besides its arguments and result, where `columns`
// counts loudspeakers and wanted fields. Fails if a zone has too many modes at `highest_hz`.
absl::StatusOr<double> EstimateNormalEquationsBytes(const Problem& problem, double highest_hz,
                                                    int columns, bool modes);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_NORMAL_EQUATIONS_H_
