#include "solvers/settling.h"

#include <bitset>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {

absl::StatusOr<SpectralDrive> Settle(
    Spectra start, const StopRule& rule, const Signals& signals,
    const std::function<Step(int block, std::span<const Lanes> drive)>& begin) {
  SpectralDrive result = {std::move(start)};
  int unsettled_bins = 0;
  for (int block = 0; block < result.drive.blocks(); ++block) {
    const std::span<Lanes> drive = result.drive.block(block);
    dsp::AlignedVector<Lanes> next(drive.begin(), drive.end());
    const Step step = begin(block, drive);
    std::bitset<kLanes> moving((1U << result.drive.lanes_in(block)) - 1);
    int iteration = 0;
    for (; moving.any() && iteration < rule.max_iterations; ++iteration) {
      RETURN_IF_ERROR(signals.Check());
      if (iteration >= kHurriedIterations && signals.hurry.stop_requested()) break;
      const RealLanes distance = step(next);
      for (int lane = 0; lane < kLanes; ++lane) {
        if (!moving[lane]) continue;
        for (size_t row = 0; row < drive.size(); ++row) drive[row].Set(lane, next[row].Get(lane));
        moving[lane] = distance[lane] > rule.tolerance;
      }
    }
    result.summary.iterations = std::max(result.summary.iterations, iteration);
    unsettled_bins += moving.count();
  }
  result.summary.stop_reason = SettlingReason(unsettled_bins, result.drive.bins());
  return result;
}

std::string SettlingReason(int unsettled_bins, int bins) {
  return unsettled_bins == 0 ? "the drive settled"
                             : absl::StrFormat("the drive had not settled at %d of %d frequencies",
                                               unsettled_bins, bins);
}

RealLanes SquaredDistance(std::span<const Lanes> x, std::span<const Lanes> y) {
  RealLanes sum;
  for (size_t row = 0; row < x.size(); ++row) {
    const Lanes step = x[row] - y[row];
    for (int lane = 0; lane < kLanes; ++lane) sum[lane] += step.Norm(lane);
  }
  return sum;
}

RealLanes RelativeChange(std::span<const Lanes> last, std::span<const Lanes> next) {
  RealLanes change = SquaredDistance(next, last);
  const RealLanes energy = Energy(last);
  for (int lane = 0; lane < kLanes; ++lane)
    change[lane] = std::sqrt(change[lane] / (energy[lane] + kTiny));
  return change;
}

}  // namespace zoned::solvers
