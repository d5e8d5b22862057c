#include "solvers/placement.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "solvers/lane_algebra.h"
#include "solvers/normal_equations.h"
#include "solvers/subset_cost.h"
#include "solvers/wanted_wave.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

// One problem at one frequency.
struct Term {
  SubsetCost subset;
  double weight = 0;
};

std::vector<double> FrequenciesOf(const Problem& problem, const PlacementOptions& options) {
  return options.only_hertz ? std::vector{*options.only_hertz}
                            : SpreadFrequencies(problem.band, options.frequency_count);
}

DirectionRange RangeOf(const Problem& problem, const PlacementOptions& options) {
  if (options.directions) return *options.directions;
  const Vec3 center = CenterOf(problem.Loudest().control.places);
  std::vector<double> ways;
  for (const Vec3& candidate : problem.room->loudspeakers())
    ways.push_back(std::atan2(center.y - candidate.y, center.x - candidate.x));
  std::ranges::sort(ways);
  DirectionRange range = {ways.front(), ways.back()};
  for (size_t i = 1; i < ways.size(); ++i) {
    if (ways[i - 1] + 2 * pi - ways[i] < range.to_radians - range.from_radians)
      range = {ways[i], ways[i - 1] + 2 * pi};
  }
  return range;
}

// Enough that from one to the next, the phase at no audible point moves by more than a radian.
int DirectionCount(const Problem& problem, DirectionRange range, double hertz) {
  constexpr double kLeast = 16;
  constexpr double kMost = 256;
  if (range.from_radians == range.to_radians) return 1;
  const Vec3 center = CenterOf(problem.Loudest().control.places);
  double reach = 0;
  for (const Target& target : problem.targets) {
    if (target.amplitude == 0) continue;
    for (const Place& place : target.control.places)
      reach = std::max(reach, Length(place.position - center));
  }
  const double radians = 2 * pi * hertz / problem.speed_of_sound * reach;
  return std::min(kLeast + (range.to_radians - range.from_radians) * radians, kMost);
}

// A room works out a lone frequency in double precision, which for hundreds of candidates and their
// images takes far longer than all the rest.
std::vector<double> AtLeastTwo(std::span<const double> hertz) {
  if (hertz.size() == 1) return {hertz[0], hertz[0]};
  return {hertz.begin(), hertz.end()};
}

// Adds a term for each of `hertz`, which fit in one block.
absl::Status AddBlock(const Problem& problem, const Levels& levels, std::span<const double> hertz,
                      const PlacementOptions& options, const Signals& signals,
                      std::vector<Term>& terms) {
  RETURN_IF_ERROR(signals.Check());
  SampledProblem sampled = Sample(problem, levels, AtLeastTwo(hertz));
  if (!options.only_hertz)
    sampled.step_hz = (problem.band.high_hz - problem.band.low_hz) / options.frequency_count;
  const DirectionRange range = RangeOf(problem, options);
  const int directions = DirectionCount(problem, range, hertz.back());
  std::vector<Spectra> wanted;
  for (int i = 0; i < directions; ++i) {
    RETURN_IF_ERROR(signals.Check());
    const double radians = std::lerp(range.from_radians, range.to_radians, (i + 0.5) / directions);
    wanted.push_back(WantedPressure(problem, levels, sampled,
                                    {.kind = Wave::Kind::kPlane, .directions_radians = {radians}}));
  }
  ASSIGN_OR_RETURN(const Spectra equations,
                   NormalEquations(problem, sampled, wanted, options.modes, signals));
  const int candidates = sampled.loudspeakers;
  RealLanes energy;
  for (int i = 0; i < candidates; ++i) energy = energy + equations.block(0)[TriangleIndex(i, i)].re;
  const RealLanes loading =
      RelativeLoading(RealLanes::All(1.0 / candidates) * energy, options.regularization);
  for (int bin = 0; bin < std::ssize(hertz); ++bin)
    terms.push_back({{equations, bin, candidates, directions, loading[bin]}, 1.0 / directions});
  return absl::OkStatus();
}

// Adds terms whose costs, with nothing chosen, add up to `share`.
absl::Status AddProblem(const Problem& problem, double share, const PlacementOptions& options,
                        const Signals& signals, std::vector<Term>& terms) {
  const std::vector<double> hertz = FrequenciesOf(problem, options);
  RETURN_IF_ERROR(signals.Check());
  // Only a rough scale is needed, since the loading and the error are both relative.
  ASSIGN_OR_RETURN(
      const Levels levels,
      MeasureLevels(problem, options.only_hertz ? AtLeastTwo(hertz)
                                                : SpreadFrequencies(problem.band, kLanes)));
  const size_t first_term = terms.size();
  for (size_t first = 0; first < hertz.size(); first += kLanes) {
    const size_t count = std::min<size_t>(kLanes, hertz.size() - first);
    RETURN_IF_ERROR(
        AddBlock(problem, levels, std::span(hertz).subspan(first, count), options, signals, terms));
  }
  const std::span<Term> added = std::span(terms).subspan(first_term);
  double energy = 0;
  for (const Term& term : added) energy += term.weight * term.subset.cost();
  if (!(energy > 0 && std::isfinite(energy))) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the field wanted in zone \"%s\" is too faint or too strong to compute; check its "
        "target's curve and profile",
        problem.Loudest().zone));
  }
  for (Term& term : added) term.weight *= share / energy;
  return absl::OkStatus();
}

// A subset of the candidates, and its error over all terms.
class Choice {
 public:
  Choice(std::vector<Term> terms, int candidates) : terms_(std::move(terms)), taken_(candidates) {}

  double Error() const {
    double sum = 0;
    for (const Term& term : terms_) sum += term.weight * term.subset.cost();
    return std::max(sum, 0.0);
  }

  // The candidate outside the subset that lowers the error most. A margin lets `favourite`, and
  // then the first of two mirror images, win on every machine.
  int Best(std::optional<int> favourite = std::nullopt) const {
    constexpr double kMargin = 1 + 1e-4;
    int best = favourite.value_or(-1);
    double most = favourite ? Gain(*favourite) : 0;
    for (int candidate = 0; candidate < std::ssize(taken_); ++candidate) {
      if (taken_[candidate]) continue;
      const double gain = Gain(candidate);
      if (best >= 0 && !(gain > kMargin * most)) continue;
      best = candidate;
      most = gain;
    }
    return best;
  }

  void Toggle(int candidate) {
    taken_[candidate].flip();
    for (Term& term : terms_) term.subset.Toggle(candidate);
  }

 private:
  double Gain(int candidate) const {
    double sum = 0;
    for (const Term& term : terms_) sum += term.weight * term.subset.Gain(candidate);
    return sum;
  }

  std::vector<Term> terms_;
  std::vector<bool> taken_;
};

absl::Status Search(Choice choice, const PlacementOptions& options, const Signals& signals,
                    Placement& placement) {
  for (int pick = 0; pick < options.count; ++pick) {
    RETURN_IF_ERROR(signals.Check());
    const int candidate = pick < std::ssize(options.keep) ? options.keep[pick] : choice.Best();
    choice.Toggle(candidate);
    placement.chosen.push_back(candidate);
    placement.picks.push_back({candidate, choice.Error()});
  }
  placement.error = choice.Error();
  for (int pass = 0; pass < options.swap_passes; ++pass) {
    const size_t swaps_before = placement.swaps.size();
    for (int& member : std::span(placement.chosen).subspan(options.keep.size())) {
      RETURN_IF_ERROR(signals.Check());
      choice.Toggle(member);
      const int best = choice.Best(member);
      choice.Toggle(best);
      if (best == member) continue;
      placement.error = choice.Error();
      placement.swaps.push_back({std::exchange(member, best), best, placement.error});
    }
    if (placement.swaps.size() == swaps_before) break;
  }
  std::ranges::sort(placement.chosen);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Placement> PlaceLoudspeakers(std::span<const Problem> problems,
                                            const PlacementOptions& options,
                                            const Signals& signals) {
  Placement placement;
  std::vector<Term> terms;
  for (const Problem& problem : problems) {
    placement.directions.push_back(RangeOf(problem, options));
    RETURN_IF_ERROR(AddProblem(problem, 1.0 / problems.size(), options, signals, terms));
  }
  RETURN_IF_ERROR(Search({std::move(terms), problems[0].room->loudspeaker_count()}, options,
                         signals, placement));
  return placement;
}

absl::StatusOr<double> EstimatePlacementBytes(std::span<const Problem> problems,
                                              const PlacementOptions& options) {
  double kept = 0;
  double passing = 0;
  for (const Problem& problem : problems) {
    const std::vector<double> hertz = FrequenciesOf(problem, options);
    const int candidates = problem.room->loudspeaker_count();
    const int directions = DirectionCount(problem, RangeOf(problem, options), hertz.back());
    const int columns = candidates + directions;
    kept += hertz.size() * SubsetCost::Bytes(candidates, directions);
    ASSIGN_OR_RETURN(double bytes, EstimateNormalEquationsBytes(problem, hertz.back(), columns,
                                                                options.modes.has_value()));
    // One block of the fields, and its two triangles.
    bytes += 2.0 * sizeof(Lanes) * TriangleSize(columns);
    for (const Target& target : problem.targets)
      bytes += sizeof(Lanes) * (columns + 2.0) * target.control.places.size();
    passing = std::max(passing, bytes);
  }
  return kept + passing;
}

}  // namespace zoned::solvers
