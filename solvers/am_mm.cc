#include "solvers/am_mm.h"

#include <algorithm>
#include <utility>

#include "solvers/lane_algebra.h"
#include "solvers/settling.h"

namespace zoned::solvers {

MmSteps::MmSteps(const SampledProblem& sampled, int block, std::span<const Lanes> factor)
    : sampled_(sampled),
      block_(block),
      factor_(factor),
      field_(sampled.rows),
      part_(sampled.loudspeakers) {}

void MmSteps::Step(std::span<const Lanes> from, std::span<Lanes> to) {
  std::ranges::fill(to, Lanes());
  for (const ZoneRows& zone : sampled_.zones) {
    if (zone.silent) continue;
    const std::span<Lanes> pressure = zone.Of(std::span(field_));
    Multiply(sampled_.Transfer(block_, zone), from, pressure);
    SetAmplitudes(zone.Of(sampled_.wanted.block(block_)), pressure);
    MultiplyAdjoint(sampled_.Transfer(block_, zone), pressure, part_);
    AddScaled(RealLanes::All(1), part_, to);
  }
  Solve(factor_, to);
}

void MmSteps::Run(int steps, float momentum, dsp::AlignedVector<Lanes>& drive) {
  dsp::AlignedVector<Lanes> ahead = drive;
  dsp::AlignedVector<Lanes> next(drive.size());
  for (int step = 0; step < steps; ++step) {
    Step(ahead, next);
    std::ranges::fill(ahead, Lanes());
    AddScaled(RealLanes::All(1 + momentum), next, ahead);
    AddScaled(RealLanes::All(-momentum), drive, ahead);
    std::swap(drive, next);
  }
}

absl::StatusOr<SpectralDrive> MatchAmplitudesByMm(const Problem& problem, const Levels& levels,
                                                  const SampledProblem& sampled,
                                                  const MmOptions& options,
                                                  const Signals& signals) {
  dsp::AlignedVector<Lanes> factor;
  dsp::AlignedVector<Lanes> last;
  const auto begin = [&](int block, std::span<const Lanes> /*start*/) -> Step {
    factor = sampled.Factored(block, options.regularization);
    return [&last, steps = MmSteps(sampled, block, factor)](std::span<Lanes> drive) mutable {
      last.assign(drive.begin(), drive.end());
      steps.Step(last, drive);
      return RelativeChange(last, drive);
    };
  };
  return Settle(PressureMatchingDrive(problem, levels, sampled, options.start),
                {options.max_iterations, options.tolerance}, signals, begin);
}

}  // namespace zoned::solvers
