#include "solvers/multi_start.h"

#include <cmath>
#include <numbers>
#include <random>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "solvers/admm_field.h"
#include "solvers/am_mm.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

constexpr int kRounds = 8;
constexpr int kRoamingSteps = 200;
constexpr int kSettlingSteps = 400;

constexpr float kMomentum = 0.9F;

// Drives that match waves of random phase.
dsp::AlignedVector<Lanes> RandomStarts(const SampledProblem& lanes, std::span<const Lanes> factor,
                                       std::mt19937& random) {
  dsp::AlignedVector<Lanes> field(lanes.rows);
  for (int row = 0; row < lanes.rows; ++row) {
    for (int lane = 0; lane < kLanes; ++lane) {
      field[row].Set(lane,
                     std::polar<float>(lanes.wanted.Get(row, lane),
                                       2 * std::numbers::pi * random() / std::mt19937::max()));
    }
  }
  dsp::AlignedVector<Lanes> drive(lanes.loudspeakers);
  MultiplyAdjoint(lanes.transfer.block(0), field, drive);
  Solve(factor, drive);
  return drive;
}

}  // namespace

absl::StatusOr<SpectralDrive> SearchWeights(const Problem& problem, const Levels& levels,
                                            const SampledProblem& sampled,
                                            const AutoOptions& options, const Signals& signals) {
  // The same frequency in every lane.
  const SampledProblem lanes = Sample(WeighSilence(problem, options.silence_weight.value_or(1)),
                                      levels, std::vector<double>(kLanes, sampled.hertz.Get(0, 0)));
  const auto factor = lanes.Factored(0, options.regularization);
  const auto admm_factor = lanes.Factored(0, 2 * options.regularization);
  SpectralDrive best = {
      Spectra(lanes.loudspeakers, 1),
      {kRoamingSteps + kSettlingSteps, absl::StrFormat("the best of %d starts", kRounds * kLanes)}};
  double least_cost = INFINITY;
  std::mt19937 random;
  for (int round = 0; round < kRounds; ++round) {
    RETURN_IF_ERROR(signals.Check());
    dsp::AlignedVector<Lanes> drive = RandomStarts(lanes, factor, random);
    AdmmField admm(lanes.transfer.block(0), lanes.wanted.block(0), 1, drive);
    for (int step = 0; step < kRoamingSteps; ++step) {
      admm.Project(drive);
      Solve(admm_factor, drive);
      admm.Follow(drive);
    }
    MmSteps(lanes, 0, factor).Run(kSettlingSteps, kMomentum, drive);
    admm.Follow(drive);
    const RealLanes cost = admm.Error() + lanes.Loading(0, options.regularization) * Energy(drive);
    for (int lane = 0; lane < kLanes; ++lane) {
      if (!(cost[lane] < least_cost)) continue;
      least_cost = cost[lane];
      for (int row = 0; row < lanes.loudspeakers; ++row)
        best.drive.Set(row, 0, drive[row].Get(lane));
    }
  }
  return best;
}

}  // namespace zoned::solvers
