#include "solvers/am_admm.h"

#include <bitset>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "solvers/admm_field.h"
#include "solvers/lane_algebra.h"
#include "solvers/reference_wave.h"

namespace zoned::solvers {

absl::StatusOr<SpectralDrive> MatchAmplitudes(const Problem& problem, const Levels& levels,
                                              const SampledProblem& sampled,
                                              const AdmmOptions& options, const Signals& signals) {
  constexpr int kHurriedIterations = 10;
  SpectralDrive result = {
      MatchWave(sampled, UsualArrivals(problem, levels, sampled), options.regularization)};
  dsp::AlignedVector<Lanes> next(sampled.loudspeakers);
  int unsettled_bins = 0;
  for (int block = 0; block < result.drive.blocks(); ++block) {
    const std::span<Lanes> drive = result.drive.block(block);
    const auto factor = sampled.Factored(block, 2 * options.regularization / options.rho);
    AdmmField field(sampled.transfer.block(block), sampled.wanted.block(block), options.rho, drive);
    // A bin keeps the drive at which it settled, so its result does not depend on its neighbours.
    std::bitset<kLanes> moving((1U << result.drive.lanes_in(block)) - 1);
    int iteration = 0;
    for (; moving.any() && iteration < options.max_iterations; ++iteration) {
      RETURN_IF_ERROR(signals.Check());
      if (iteration >= kHurriedIterations && signals.hurry.stop_requested()) break;
      field.Project(next);
      Solve(factor, next);
      field.Follow(next);
      const RealLanes change = SquaredDistance(next, drive);
      const RealLanes energy = Energy(drive);
      for (int lane = 0; lane < kLanes; ++lane) {
        if (!moving[lane]) continue;
        for (size_t row = 0; row < drive.size(); ++row) drive[row].Set(lane, next[row].Get(lane));
        moving[lane] = change[lane] > options.tolerance * options.tolerance * energy[lane];
      }
    }
    result.summary.iterations = std::max(result.summary.iterations, iteration);
    unsettled_bins += moving.count();
  }
  result.summary.stop_reason =
      unsettled_bins == 0 ? "the drive settled"
                          : absl::StrFormat("the drive had not settled at %d of %d frequencies",
                                            unsettled_bins, result.drive.bins());
  return result;
}

}  // namespace zoned::solvers
