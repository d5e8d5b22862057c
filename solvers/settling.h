// Repeats a method's step until the drive stops changing, each frequency on its own.

#ifndef ZONED_SOLVERS_SETTLING_H_
#define ZONED_SOLVERS_SETTLING_H_

#include <functional>
#include <span>
#include <string>

#include "solvers/spectral_design.h"

namespace zoned::solvers {

// Even a hurried design takes so many steps.
inline constexpr int kHurriedIterations = 10;

struct StopRule {
  int max_iterations = 1000;
  double tolerance = 1e-3;
};

// Writes one block's next drive, and returns a measure of how far it is from done, which is
// compared with the tolerance.
using Step = std::function<RealLanes(std::span<Lanes> drive)>;

// `begin` makes the step for a block, given its first drive. A frequency keeps the drive at which
// it settled, so its result does not depend on its neighbours.
absl::StatusOr<SpectralDrive> Settle(
    Spectra start, const StopRule& rule, const Signals& signals,
    const std::function<Step(int block, std::span<const Lanes> drive)>& begin);

// For Summary::stop_reason.
std::string SettlingReason(int unsettled_bins, int bins);

// The squared norm of x - y.
RealLanes SquaredDistance(std::span<const Lanes> x, std::span<const Lanes> y);
// The norm of `next` - `last` over that of `last`.
RealLanes RelativeChange(std::span<const Lanes> last, std::span<const Lanes> next);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SETTLING_H_
