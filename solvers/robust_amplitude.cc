#include "solvers/robust_amplitude.h"

#include <memory>
#include <utility>

#include "dsp/status_macros.h"
#include "solvers/multi_start.h"

namespace zoned::solvers {
namespace {

// `auto` continues only in the very same room, so that is handed on too.
struct RobustState final : Continuation {
  std::shared_ptr<const Room> known_room;
  Uncertainty uncertainty;
  std::shared_ptr<const Room> uncertain_room;
  std::shared_ptr<const Continuation> taps;
};

}  // namespace

absl::StatusOr<Solution> DesignRobustTaps(const Problem& problem, const Uncertainty& uncertainty,
                                          const AutoOptions& options, const Signals& signals,
                                          const Continuation* previous) {
  const auto* old = dynamic_cast<const RobustState*>(previous);
  const bool same =
      old != nullptr && old->known_room == problem.room && old->uncertainty == uncertainty;
  const auto state = std::make_shared<RobustState>();
  state->known_room = problem.room;
  state->uncertainty = uncertainty;
  state->uncertain_room = same ? old->uncertain_room : UncertainRoom(problem, uncertainty);
  ASSIGN_OR_RETURN(Solution solution,
                   DesignTaps(Ensemble(problem, state->uncertain_room, uncertainty.position_metres,
                                       Draws::kPerPoint),
                              options, signals, same ? old->taps.get() : nullptr));
  // Scores are for the room as it is known.
  ASSIGN_OR_RETURN(const Levels known, MeasureLevels(problem, ScoringFrequencies(problem.band)));
  solution.levels.transfer_rms = known.transfer_rms;
  solution.levels.unit = known.unit;
  state->taps = std::exchange(solution.continuation, state);
  return solution;
}

absl::StatusOr<Weights> SearchRobustWeights(const Problem& problem, const Uncertainty& uncertainty,
                                            const AutoOptions& options, double hertz) {
  const Problem ensemble = Ensemble(problem, UncertainRoom(problem, uncertainty),
                                    uncertainty.position_metres, Draws::kPerPoint);
  return DesignAtFrequency(problem, hertz,
                           [&](const Levels& levels, const SampledProblem& sampled) {
                             return SearchWeights(ensemble, levels, sampled, options, {});
                           });
}

}  // namespace zoned::solvers
