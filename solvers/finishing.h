// The last steps of every design, which make its filters safe to play.

#ifndef ZONED_SOLVERS_FINISHING_H_
#define ZONED_SOLVERS_FINISHING_H_

#include <optional>

#include "absl/status/statusor.h"
#include "solvers/solution.h"

namespace zoned::solvers {

// The highest gain of any channel at any frequency, never too low and at most 0.05 dB too high.
double PeakGain(const dsp::Signal& filters);

// Fades filters in and out, over a fifth of what lies before and after the design's delay.
void TaperEnds(const Problem& problem, dsp::Signal& filters);

// Takes a method's filters, in normal units. Adds the beam outside the band if it is wanted, and
// turns all filters down together if one passes the bound. Fails if a tap is not finite.
absl::StatusOr<Solution> Finish(const Problem& problem, const Levels& levels, dsp::Signal filters,
                                Summary summary);

// The same for subband filters. The bound holds both for them and for their equivalent.
absl::StatusOr<Solution> FinishSubbands(const Problem& problem, const Levels& levels,
                                        dsp::SubbandFilters subbands, Summary summary);

// The solution for `problem`, which differs from the solved one by `ratio` in level alone. Nothing
// if the bound on gain shaped the old filters or would shape the new ones.
std::optional<Solution> ChangeLevel(const Solution& solution, const Problem& problem, double ratio);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_FINISHING_H_
