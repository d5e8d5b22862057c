#include "solvers/auto_design.h"

#include <algorithm>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/glide.h"
#include "solvers/problem_change.h"
#include "solvers/tap_objective.h"
#include "solvers/wave_search.h"

namespace zoned::solvers {
namespace {

constexpr double kSilenceWeight = 3;

// A fresh design opens with this compactness, and this factor on the weight of silence. Compact
// filters cannot have a phase that jumps from one frequency to the next, as poor minima do.
constexpr double kOpeningCompactness = 50;
constexpr double kOpeningSilence = 3;

// A quick result leans towards silence, since a moving listener hears a leak and not unevenness.
constexpr double kMovingSilence = 1.3;

// Steps of a descent. Even a hurried one takes kQuickSteps.
constexpr int kQuickSteps = 12;
constexpr int kOpeningSteps = 30;
constexpr int kFullSteps = 100;
// It has converged when so many steps gain so little.
constexpr int kStepsPerCheck = 10;
constexpr double kLeastGainDb = 0.003;

// A move of no more than this is followed in kQuickSteps, and keeps the sound's direction.
constexpr double kNudgeMetres = 0.11;
// An audible zone that goes farther has left the field that was made for it, and starts afresh.
constexpr double kJumpMetres = 0.3;
constexpr double kUnknownMetres = std::numeric_limits<double>::infinity();

// Following keeps to one minimum while another may become better. So a drag looks for other starts
// at intervals. One that promises this much more becomes a rival, and has some updates in which to
// beat the playing taps.
constexpr double kSearchMetres = 0.05;
constexpr double kPromiseDb = 0.4;
constexpr int kRivalUpdates = 3;
constexpr double kClearlyBetterDb = 0.2;

// A crossfade that would dip by more is made in steps, of which there are six at rest. Opposite
// fields are half a turn apart, and a sixth of that dips by 0.3 dB.
constexpr double kHarmlessDipDb = 0.5;
constexpr int kGlideLength = 12;
constexpr int kRestingStride = 2;
// A glide keeps the sum of the audible zones' energies, and so many steps restore their balance.
constexpr int kBalancingSteps = 2;

// What a design hands on to the next, besides its problem.
struct Course {
  dsp::Signal taps;
  std::optional<dsp::Signal> rival;
  int rival_updates = 0;
  // How far the filters have come from `taps` to `rival`, out of kGlideLength.
  int glided = 0;
  std::vector<double> glide_phases;
  // The way that zones have come since they last rested, and since a rival was last looked for.
  double dragged_metres = 0;
  double unsearched_metres = 0;
  // That of the last fresh design.
  std::shared_ptr<const Problem> origin;
  bool refined = false;
  Summary summary;
};

struct TapState final : Continuation {
  Problem problem;
  AutoOptions options;
  KnownZones zones;
  Course course;
};

// One call of DesignTaps().
class TapDesign {
 public:
  TapDesign(const Problem& problem, const AutoOptions& options, const Signals& signals,
            const Levels& levels, const KnownZones& known)
      : problem_(problem),
        signals_(signals),
        levels_(levels),
        grid_(TapGrid::For(problem)),
        penalties_{options.silence_weight.value_or(kSilenceWeight), options.compactness,
                   options.regularization},
        objective_(problem, levels, grid_, known) {}

  const KnownZones& zones() const { return objective_.zones(); }

  Course Start() {
    Course course = {.origin = std::make_shared<Problem>(problem_)};
    course.taps = Open(Search().Best(), kOpeningSteps, course.summary);
    objective_.SetPenalties(penalties_);
    Descend(kFullSteps, course.taps, course.summary);
    course.refined = !signals_.hurry.stop_requested();
    if (!course.refined) course.dragged_metres = kUnknownMetres;
    return course;
  }

  // The zones have moved by `metres`.
  Course Follow(Course course, double metres) {
    course.dragged_metres += metres;
    course.unsearched_metres += metres;

    course.refined = false;
    course.summary = {};
    SetMovingPenalties();
    const int steps = metres <= kNudgeMetres ? kQuickSteps : kOpeningSteps;
    const double cost = Descend(steps, course.taps, course.summary);
    if (!course.rival && course.dragged_metres > kNudgeMetres &&
        course.unsearched_metres > kSearchMetres)
      LookForRival(course);
    if (course.rival) {
      const double lead_db = dsp::DbFromPower(cost / Descend(steps, *course.rival, course.summary));
      if (course.glided > 0 || lead_db > kClearlyBetterDb) {
        course.glided += MovingStride(course);
      } else if (++course.rival_updates == kRivalUpdates) {
        course.rival.reset();
      }
    }
    course.summary.stop_reason = "a quick result, to be refined at rest";
    return course;
  }

  // The problem is the same as before. After more than a nudge the fresh design takes over, so the
  // filters do not depend on the way that a zone came, and nothing builds up over a year of moves.
  Course Rest(Course course) {
    if (course.glided > 0) {
      course.glided += kRestingStride;
      return course;
    }
    Course best;
    if (std::max(course.dragged_metres, ProblemChange::Between(*course.origin, problem_).metres) >
        kNudgeMetres) {
      best = Start();
      if (!best.refined) return course;
    } else {
      best = {.taps = course.taps, .origin = course.origin};
      objective_.SetPenalties(penalties_);
      Descend(kFullSteps, best.taps, best.summary);
      best.refined = !signals_.hurry.stop_requested();
    }
    if (MidFadeDipDb(objective_.Overlaps(course.taps, best.taps)) > kHarmlessDipDb) {
      best.rival = std::exchange(best.taps, std::move(course.taps));
      best.glided = kRestingStride;
    }
    return best;
  }

  // The filters to play now. Ends a glide that has arrived.
  dsp::Signal Play(Course& course) {
    if (course.glided >= kGlideLength) {
      course.taps = *std::exchange(course.rival, std::nullopt);
      course.glided = 0;
      course.glide_phases.clear();
    }
    if (course.glided == 0) return grid_.Expand(course.taps);
    dsp::Signal mix =
        Glide(course.taps, *course.rival, objective_.Overlaps(course.taps, *course.rival),
              static_cast<double>(course.glided) / kGlideLength, course.glide_phases);
    if (std::ranges::count_if(problem_.targets,
                              [](const Target& each) { return each.amplitude > 0; }) > 1) {
      Summary uncounted;
      objective_.SetPenalties(penalties_);
      Descend(kBalancingSteps, mix, uncounted);
    }
    ClipGains(objective_.gain_bound(), mix);
    return grid_.Expand(mix);
  }

 private:
  WaveSearch Search() const {
    return {problem_, levels_, penalties_.silence_weight, penalties_.regularization};
  }

  dsp::Signal Open(const WaveSearch::Choice& start, int steps, Summary& summary) {
    objective_.SetPenalties({kOpeningSilence * penalties_.silence_weight,
                             std::max(kOpeningCompactness, penalties_.compactness),
                             penalties_.regularization});
    dsp::Signal taps = objective_.MatchWaves(start.references);
    Descend(steps, taps, summary);
    return taps;
  }

  void LookForRival(Course& course) {
    course.unsearched_metres = 0;
    const WaveSearch search = Search();
    const WaveSearch::Choice start = search.Best();
    if (start.cost_db > search.CostDbFrom(course.taps, grid_.sample_rate) - kPromiseDb) return;
    course.rival = Open(start, kQuickSteps, course.summary);
    course.rival_updates = 0;
    SetMovingPenalties();
  }

  void SetMovingPenalties() {
    objective_.SetPenalties({kMovingSilence * penalties_.silence_weight, penalties_.compactness,
                             penalties_.regularization});
  }

  // During a drag the playing direction keeps getting worse, so the glide takes only about one step
  // for each decibel that a plain crossfade would dip.
  int MovingStride(const Course& course) {
    const double dip_db = MidFadeDipDb(objective_.Overlaps(course.taps, *course.rival));
    return std::max(static_cast<int>(kGlideLength / std::max(dip_db, 2.0)), kRestingStride);
  }

  // Returns the cost at the end.
  double Descend(int most_steps, dsp::Signal& taps, Summary& summary) {
    double checked = std::numeric_limits<double>::infinity();
    const char* reason = "converged";
    const Descent descent = Minimise(objective_, taps, [&](const Descent& so_far) {
      if (signals_.cancel.stop_requested()) return false;
      if (so_far.iterations >= most_steps) {
        reason = "took all its steps";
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
    return descent.value;
  }

  const Problem& problem_;
  const Signals& signals_;
  const Levels levels_;
  const TapGrid grid_;
  const TapPenalties penalties_;
  TapObjective objective_;
};

}  // namespace

absl::StatusOr<Solution> DesignTaps(const Problem& problem, const AutoOptions& options,
                                    const Signals& signals, const Continuation* previous) {
  // For a quick result these give the level closely enough, at a tenth of the cost.
  constexpr int kFewFrequencies = 61;
  const auto* old = dynamic_cast<const TapState*>(previous);
  const ProblemChange change =
      old != nullptr ? ProblemChange::Between(old->problem, problem) : ProblemChange();
  const bool fresh = old == nullptr || !change.continuable || change.audible_metres > kJumpMetres;
  const bool at_rest = !fresh && old->problem == problem && old->options == options;
  ASSIGN_OR_RETURN(
      const Levels levels,
      MeasureLevels(problem, fresh || at_rest ? ScoringFrequencies(problem.band)
                                              : SpreadFrequencies(problem.band, kFewFrequencies)));
  TapDesign design(problem, options, signals, levels,
                   change.continuable ? old->zones : KnownZones());
  const auto state = std::make_shared<TapState>();
  state->problem = problem;
  state->options = options;
  state->zones = design.zones();
  Course& course = state->course;
  if (fresh) {
    course = design.Start();
  } else if (at_rest) {
    course = design.Rest(old->course);
  } else {
    course = design.Follow(
        old->course, change.only_moved && old->options == options ? change.metres : kUnknownMetres);
  }
  RETURN_IF_ERROR(signals.Check());
  ASSIGN_OR_RETURN(Solution solution, Finish(problem, levels, design.Play(course), course.summary));
  solution.unfinished = !course.refined || course.glided > 0;
  solution.continuation = state;
  return solution;
}

}  // namespace zoned::solvers
