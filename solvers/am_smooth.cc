#include "solvers/am_smooth.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "dsp/status_macros.h"
#include "solvers/admm_field.h"
#include "solvers/block_tridiagonal.h"
#include "solvers/lane_algebra.h"
#include "solvers/settling.h"

namespace zoned::solvers {
namespace {

// A tap at time t costs (2 pi t step)^2 of its energy in the differential norm. At a smoothness of
// 1, one that is half the filter's length away costs this share of the energy that it radiates.
constexpr double kCostAtFilterEnd = 0.1;

double DifferentialWeight(const Problem& problem, const SampledProblem& sampled,
                          double smoothness) {
  const double radians = std::numbers::pi * problem.taps / problem.sample_rate * sampled.step_hz;
  return smoothness * kCostAtFilterEnd * sampled.rows / (radians * radians);
}

double DifferentialNorm(const Spectra& drive) {
  double sum = 0;
  for (int bin = 1; bin < drive.bins(); ++bin) {
    for (int row = 0; row < drive.rows(); ++row) {
      const std::complex<float> step = drive.Get(row, bin) - drive.Get(row, bin - 1);
      sum += step.real() * step.real() + step.imag() * step.imag();
    }
  }
  return sum;
}

}  // namespace

absl::StatusOr<SpectralDrive> MatchAmplitudesSmoothly(const Problem& problem, const Levels& levels,
                                                      const SampledProblem& sampled,
                                                      const SmoothOptions& options,
                                                      const Signals& signals) {
  if (sampled.step_hz == 0) {
    return absl::InvalidArgumentError(
        "am-smooth ties neighbouring frequencies together, so it cannot design for a single one; "
        "use am-admm or auto");
  }
  Spectra drive = PressureMatchingDrive(problem, levels, sampled, options.start);
  const double weight = DifferentialWeight(problem, sampled, options.smoothness);
  RealSpectra loading(1, drive.bins());
  std::vector<AdmmField> fields;
  for (int block = 0; block < drive.blocks(); ++block) {
    loading.block(block)[0] = sampled.Loading(block, 2 * options.regularization / options.rho);
    fields.emplace_back(sampled.transfer.block(block), sampled.wanted.block(block), options.rho,
                        drive.block(block));
  }
  RETURN_IF_ERROR(signals.Check());
  const BlockTridiagonal system(sampled.gram, sampled.loudspeakers, loading,
                                2 * weight / options.rho);

  SpectralDrive best = {drive, {0, "it reached the limit on iterations"}};
  double least_cost = INFINITY;
  Spectra next = drive;
  while (best.summary.iterations < options.max_iterations) {
    RETURN_IF_ERROR(signals.Check());
    if (best.summary.iterations >= kHurriedIterations && signals.hurry.stop_requested()) {
      best.summary.stop_reason = "a newer request was waiting";
      break;
    }
    ++best.summary.iterations;
    for (int block = 0; block < drive.blocks(); ++block) fields[block].Project(next.block(block));
    system.Solve(next);
    double cost = weight * DifferentialNorm(next);
    double change = 0;
    double energy = 0;
    for (int block = 0; block < drive.blocks(); ++block) {
      const int lanes = drive.lanes_in(block);
      fields[block].Follow(next.block(block));
      const RealLanes energies = Energy(next.block(block));
      const RealLanes penalty = sampled.Loading(block, options.regularization);
      for (int lane = 0; lane < lanes; ++lane) cost += penalty[lane] * energies[lane];
      cost += Sum(fields[block].Error(), lanes);
      change += Sum(SquaredDistance(next.block(block), drive.block(block)), lanes);
      energy += Sum(energies, lanes);
    }
    std::swap(drive, next);
    if (cost < least_cost) {
      least_cost = cost;
      best.drive = drive;
    }
    if (change <= options.tolerance * options.tolerance * energy) {
      best.summary.stop_reason = "the drive settled";
      break;
    }
  }
  return best;
}

}  // namespace zoned::solvers
