#include "solvers/pressure_matching.h"

#include "dsp/status_macros.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {

Spectra PressureMatchingDrive(const Problem& problem, const Levels& levels,
                              const SampledProblem& sampled, const PmOptions& options) {
  const Spectra pressure = WantedPressure(problem, levels, sampled, options.wave);
  Spectra drive(sampled.loudspeakers, pressure.bins());
  for (int block = 0; block < drive.blocks(); ++block) {
    MultiplyAdjoint(sampled.transfer.block(block), pressure.block(block), drive.block(block));
    Solve(sampled.Factored(block, options.regularization), drive.block(block));
  }
  return drive;
}

absl::StatusOr<SpectralDrive> MatchPressure(const Problem& problem, const Levels& levels,
                                            const SampledProblem& sampled, const PmOptions& options,
                                            const Signals& signals) {
  RETURN_IF_ERROR(signals.Check());
  return SpectralDrive{PressureMatchingDrive(problem, levels, sampled, options),
                       {1, "solved in closed form"}};
}

}  // namespace zoned::solvers
