#include "solvers/pressure_matching.h"

#include "dsp/status_macros.h"
#include "solvers/reference_wave.h"

namespace zoned::solvers {
namespace {

std::vector<float> Arrivals(const Problem& problem, const Levels& levels,
                            const SampledProblem& sampled, const PmOptions& options) {
  if (options.phase == PmOptions::Phase::kZero) return EqualArrivals(problem, sampled);
  if (options.reference_loudspeaker) {
    return ArrivalsFrom(problem,
                        std::vector(problem.targets.size(), *options.reference_loudspeaker));
  }
  if (options.phase == PmOptions::Phase::kUsual) return UsualArrivals(problem, levels, sampled);
  return ArrivalsFrom(problem, BestReferences(problem, levels));
}

}  // namespace

absl::StatusOr<SpectralDrive> MatchPressure(const Problem& problem, const Levels& levels,
                                            const SampledProblem& sampled, const PmOptions& options,
                                            const Signals& signals) {
  RETURN_IF_ERROR(signals.Check());
  return SpectralDrive{
      MatchWave(sampled, Arrivals(problem, levels, sampled, options), options.regularization),
      {1, "solved in closed form"}};
}

}  // namespace zoned::solvers
