// Chooses which of a room's loudspeakers to use, for the least expected error.

#ifndef ZONED_SOLVERS_PLACEMENT_H_
#define ZONED_SOLVERS_PLACEMENT_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/mode_fit.h"
#include "solvers/problem.h"
#include "solvers/solution.h"

namespace zoned::solvers {

// Where horizontal plane waves travel to, anticlockwise from the x axis. All are equally likely.
struct DirectionRange {
  double from_radians = 0;
  // No lower, and at most a turn higher.
  double to_radians = 0;
};

struct PlacementOptions {
  // How many to choose, those in `keep` included. From 1 to the number of candidates.
  int count = 1;
  // Distinct candidates that must be among them.
  std::vector<int> keep;
  // Default: for each problem, the narrowest range that holds the way from every candidate to its
  // loudest zone, since no choice can make other waves.
  std::optional<DirectionRange> directions;
  // Without it, `frequency_count` frequencies spread over the band count equally.
  std::optional<double> only_hertz;
  int frequency_count = 32;
  // Without it, pressures are matched at the control points.
  std::optional<ModeWeighting> modes;
  // Relative to the mean energy of a candidate's field, and so independent of their number. The
  // default is what Kimura et al. 2021 use, in these units.
  double regularization = 3e-3;
  // The limit. They end early once one changes nothing.
  int swap_passes = 10;
};

// An error is the expected cost over the wanted field's energy, as a mean over the problems. The
// cost includes the penalty on drive.
struct Placement {
  struct Pick {
    int candidate = 0;
    double error = 0;
  };
  struct Swap {
    int removed = 0;
    int added = 0;
    double error = 0;
  };

  // In rising order.
  std::vector<int> chosen;
  double error = 0;
  // In the order in which they were made, the kept ones first.
  std::vector<Pick> picks;
  std::vector<Swap> swaps;
  // The range that was used for each problem.
  std::vector<DirectionRange> directions;
};

// The problems share a room, whose loudspeakers are the candidates. Picks greedily (Kimura et al.
// 2021, algorithm 1), then swaps each choice in turn for the best that the others leave.
absl::StatusOr<Placement> PlaceLoudspeakers(std::span<const Problem> problems,
                                            const PlacementOptions& options,
                                            const Signals& signals);

// An upper estimate of what that holds at once. Fails if a zone has too many modes.
absl::StatusOr<double> EstimatePlacementBytes(std::span<const Problem> problems,
                                              const PlacementOptions& options);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_PLACEMENT_H_
