#include "solvers/auto_design.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/glide.h"
#include "solvers/problem_change.h"
#include "solvers/reference_wave.h"
#include "solvers/tap_objective.h"

namespace zoned::solvers {
namespace {

constexpr double kSilenceWeight = 3;

// A fresh design opens with these factors on its penalties. Compact filters cannot have a phase
// that jumps from one frequency to the next, which is what the poor local minima have.
constexpr double kOpeningCompactness = 50;
constexpr double kOpeningSilence = 3;

// Steps of a descent. Even a hurried one takes kQuickSteps.
constexpr int kQuickSteps = 12;
constexpr int kOpeningSteps = 30;
constexpr int kFullSteps = 100;
// It has converged when so many steps gain so little.
constexpr int kStepsPerCheck = 10;
constexpr double kLeastGainDb = 0.003;

// A zone that goes no farther than this is followed in kQuickSteps.
constexpr double kNudgeMetres = 0.11;
// An audible zone that goes farther has left the field that was made for it, and starts afresh.
constexpr double kJumpMetres = 0.3;
// Following can lead into a worse minimum than a fresh start finds. The two are compared after a
// drag, and after nudges that add up to this; the fresh one takes over if it is clearly better.
constexpr double kMostUncheckedMetres = 0.5;
constexpr double kClearlyBetterDb = 0.2;
constexpr double kUnknownMetres = std::numeric_limits<double>::infinity();

struct TapState final : Continuation {
  Problem problem;
  AutoOptions options;
  KnownZones zones;
  dsp::Signal taps;
  // What is still to be played of a glide, which `summary` describes the end of.
  std::vector<dsp::Signal> glide;
  Summary summary;
  // The way that zones have come since they last rested, and since a fresh design was last tried.
  double dragged_metres = 0;
  double unchecked_metres = 0;
  bool unfinished = false;
};

// One call of DesignTaps().
class TapDesign {
 public:
  TapDesign(const Problem& problem, const AutoOptions& options, const Signals& signals,
            const Levels& levels, const KnownZones& known)
      : problem_(problem),
        signals_(signals),
        levels_(levels),
        penalties_{options.silence_weight.value_or(kSilenceWeight), options.compactness,
                   options.regularization},
        objective_(problem, levels, TapGrid::For(problem), known) {
    state_.problem = problem;
    state_.options = options;
    state_.zones = objective_.zones();
  }

  TapState Start() && {
    state_.taps = FreshTaps(state_.summary);
    state_.unfinished = signals_.hurry.stop_requested();
    if (state_.unfinished) state_.unchecked_metres = kUnknownMetres;
    return std::move(state_);
  }

  // `metres` is how far the zones have moved since `old`.
  TapState Follow(const TapState& old, double metres) && {
    objective_.SetPenalties(penalties_);
    state_.taps = old.taps;
    Descend(metres <= kNudgeMetres ? kQuickSteps : kOpeningSteps, state_.taps, state_.summary);
    state_.summary.stop_reason = "a quick result, to be refined at rest";
    state_.dragged_metres = old.dragged_metres + (old.glide.empty() ? metres : kUnknownMetres);
    state_.unchecked_metres = old.unchecked_metres + metres;
    state_.unfinished = true;
    return std::move(state_);
  }

  TapState Rest(const TapState& old) && {
    const bool check =
        old.dragged_metres > kNudgeMetres || old.unchecked_metres > kMostUncheckedMetres;
    Summary fresh_summary;
    dsp::Signal fresh;
    if (check) {
      fresh = FreshTaps(fresh_summary);
    } else {
      objective_.SetPenalties(penalties_);
    }
    dsp::Signal best = old.taps;
    Descend(kFullSteps, best, state_.summary);
    const bool hurried = signals_.hurry.stop_requested();
    if (check && !hurried && ClearlyBetter(fresh, best)) {
      best = std::move(fresh);
      state_.summary = fresh_summary;
    }
    state_.dragged_metres = hurried ? old.dragged_metres : 0;
    state_.unchecked_metres = check && !hurried ? 0 : old.unchecked_metres;
    state_.glide = Glide(old.taps, best, objective_.Overlaps(old.taps, best));
    TakeGlideStep(state_);
    state_.unfinished |= hurried;
    return std::move(state_);
  }

  static void TakeGlideStep(TapState& state) {
    state.taps = std::move(state.glide.front());
    state.glide.erase(state.glide.begin());
    state.unfinished = !state.glide.empty();
  }

 private:
  // Leaves the objective with the user's penalties.
  dsp::Signal FreshTaps(Summary& summary) {
    objective_.SetPenalties({kOpeningSilence * penalties_.silence_weight,
                             std::max(kOpeningCompactness, penalties_.compactness),
                             penalties_.regularization});
    dsp::Signal taps = objective_.MatchWaves(BestReferences(problem_, levels_));
    Descend(kOpeningSteps, taps, summary);
    objective_.SetPenalties(penalties_);
    Descend(kFullSteps, taps, summary);
    return taps;
  }

  void Descend(int most_steps, dsp::Signal& taps, Summary& summary) {
    double checked = std::numeric_limits<double>::infinity();
    const char* reason = "converged";
    const Descent descent = Minimise(objective_, taps, [&](const Descent& so_far) {
      if (signals_.cancel.stop_requested()) return false;
      if (so_far.iterations >= most_steps) {
        reason = "took its full number of steps";
        return false;
      }
      if (so_far.iterations >= kQuickSteps && signals_.hurry.stop_requested()) {
        reason = "gave way to a newer request";
        return false;
      }
      if (so_far.iterations % kStepsPerCheck != 0) return true;
      return dsp::DbFromPower(std::exchange(checked, so_far.value) / so_far.value) > kLeastGainDb;
    });
    summary = {summary.iterations + descent.iterations, reason};
  }

  // Whether `fresh` gains more in error or in contrast than is worth keeping the playing phase for.
  bool ClearlyBetter(const dsp::Signal& fresh, const dsp::Signal& followed) {
    const TapFigures first = objective_.Measure(fresh);
    const TapFigures second = objective_.Measure(followed);
    return dsp::DbFromPower(second.error / first.error) > kClearlyBetterDb ||
           (first.leak > 0 && dsp::DbFromPower(second.leak / first.leak) > kClearlyBetterDb);
  }

  const Problem& problem_;
  const Signals& signals_;
  const Levels levels_;
  const TapPenalties penalties_;
  TapObjective objective_;
  TapState state_;
};

// For a quick result these give the level to about 0.1 dB, at a tenth of the cost.
std::vector<double> FewFrequencies(const Band& band) {
  constexpr int kCount = 61;
  std::vector<double> hertz(kCount);
  for (int k = 0; k < kCount; ++k)
    hertz[k] = std::lerp(band.low_hz, band.high_hz, (k + 0.5) / kCount);
  return hertz;
}

}  // namespace

absl::StatusOr<Solution> DesignTaps(const Problem& problem, const AutoOptions& options,
                                    const Signals& signals, const Continuation* previous) {
  const auto* old = dynamic_cast<const TapState*>(previous);
  const ProblemChange change =
      old != nullptr ? ProblemChange::Between(old->problem, problem) : ProblemChange();
  const bool fresh = old == nullptr || !change.continuable || change.audible_metres > kJumpMetres;
  const bool at_rest = !fresh && old->problem == problem && old->options == options;
  ASSIGN_OR_RETURN(const Levels levels,
                   MeasureLevels(problem, fresh || at_rest ? ScoringFrequencies(problem.band)
                                                           : FewFrequencies(problem.band)));
  const auto design = [&] {
    return TapDesign(problem, options, signals, levels,
                     change.continuable ? old->zones : KnownZones());
  };
  const auto state = std::make_shared<TapState>();
  if (fresh) {
    *state = design().Start();
  } else if (!at_rest) {
    *state = design().Follow(
        *old, change.only_moved && old->options == options ? change.metres : kUnknownMetres);
  } else if (old->glide.empty()) {
    *state = design().Rest(*old);
  } else {
    *state = *old;
    TapDesign::TakeGlideStep(*state);
  }
  RETURN_IF_ERROR(signals.Check());
  ASSIGN_OR_RETURN(
      Solution solution,
      Finish(problem, levels, TapGrid::For(problem).Expand(state->taps), state->summary));
  solution.unfinished = state->unfinished;
  solution.continuation = state;
  return solution;
}

}  // namespace zoned::solvers
