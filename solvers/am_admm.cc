#include "solvers/am_admm.h"

#include "solvers/admm_field.h"
#include "solvers/lane_algebra.h"
#include "solvers/settling.h"

namespace zoned::solvers {

absl::StatusOr<SpectralDrive> MatchAmplitudes(const Problem& problem, const Levels& levels,
                                              const SampledProblem& sampled,
                                              const AdmmOptions& options, const Signals& signals) {
  const auto begin = [&](int block, std::span<const Lanes> start) -> Step {
    return [factor = sampled.Factored(block, 2 * options.regularization / options.rho),
            field = AdmmField(sampled.transfer.block(block), sampled.wanted.block(block),
                              options.rho, start),
            last = dsp::AlignedVector<Lanes>()](std::span<Lanes> drive) mutable {
      last.assign(drive.begin(), drive.end());
      field.Project(drive);
      Solve(factor, drive);
      field.Follow(drive);
      return RelativeChange(last, drive);
    };
  };
  return Settle(PressureMatchingDrive(problem, levels, sampled, options.start),
                {options.max_iterations, options.tolerance}, signals, begin);
}

}  // namespace zoned::solvers
