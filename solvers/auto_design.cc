#include "solvers/auto_design.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/reference_wave.h"
#include "solvers/tap_objective.h"

namespace zoned::solvers {
double Knob(const char* name, double value);
namespace {

constexpr double kSilenceWeight = 3;
const int kQuickIterations = Knob("QUICK", 12);
const int kMostIterations = Knob("ITS", 200);

struct TapState final : Continuation {
  Problem problem;
  AutoOptions options;
  TapGrid grid;
  KnownZones zones;
  dsp::Signal taps;
};

}  // namespace

absl::StatusOr<Solution> DesignTaps(const Problem& problem, const AutoOptions& options,
                                    const Signals& signals, const Continuation* previous) {
  ASSIGN_OR_RETURN(const Levels levels, MeasureLevels(problem, ScoringFrequencies(problem.band)));
  auto state = std::make_shared<TapState>();
  state->problem = problem;
  state->grid = TapGrid::For(problem);
  const auto* old = dynamic_cast<const TapState*>(previous);
  TapObjective objective(problem, levels, state->grid,
                         {options.silence_weight.value_or(Knob("SW", kSilenceWeight)),
                          options.compactness, Knob("REG", options.regularization)},
                         old ? old->zones : KnownZones());
  state->zones = objective.zones();
  auto refs = old ? std::vector<int>() : BestReferences(problem, levels);
  if (Knob("REF", -1) >= 0)
    for (int& r : refs) r = Knob("REF", -1);
  state->taps = old ? old->taps : objective.MatchWaves(refs);
  const int most = old && !(old->problem == problem) ? kQuickIterations : kMostIterations;
  const Descent descent =
      Minimise(objective, state->taps, [&](const Descent& d) { return d.iterations < most; });
  RETURN_IF_ERROR(signals.Check());
  ASSIGN_OR_RETURN(
      Solution solution,
      Finish(problem, levels, state->grid.Expand(state->taps),
             {descent.iterations, std::to_string(10 * log10(descent.value / state->grid.fft_size)) +
                                      " ref " +
                                      (refs.empty() ? "-" : std::to_string(refs[0] + refs[1]))}));
  solution.continuation = state;
  return solution;
}

}  // namespace zoned::solvers
