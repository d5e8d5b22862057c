// Pressure matching for transfer functions that are not known exactly.

#ifndef ZONED_SOLVERS_ROBUST_PRESSURE_H_
#define ZONED_SOLVERS_ROBUST_PRESSURE_H_

#include <optional>

#include "solvers/spectral_design.h"
#include "solvers/uncertain_room.h"
#include "solvers/wanted_wave.h"

namespace zoned::solvers {

struct RobustOptions {
  enum class Approach {
    // The least expected error.
    kExpected,
    // Alternates between the drive and the audible zones' ATFs, which may be any in a set. It picks
    // the ones that suit the drive best, so it is optimistic. Zhang et al. 2022, algorithm 1.
    kSphere,
    kEllipsoid,
  };

  // Relative to the largest eigenvalue of G^H G, so it is independent of the ATFs' scale.
  double regularization = 1e-3;
  Approach approach = Approach::kExpected;
  Wave wave = {.kind = Wave::Kind::kLoudspeaker};
  // A seated listener, a room with heating, and loudspeakers of one batch.
  Uncertainty uncertainty = {
      .position_metres = 0.03, .temperature_range_celsius = 4, .gain_spread_db = 0.5};
  // On the mean energy at silent points, relative to an amplitude of 1. It replaces silence_weight.
  std::optional<double> max_silent_db;
  // On the sum of the loudspeakers' squared gains.
  std::optional<double> max_drive_db;
  double silence_weight = 3;
  // Whether the wanted pressure ignores the draws. Otherwise it is the wave's value where the point
  // turns out to be, in the air as it turns out to be.
  bool fixed_pressure = false;
  int max_iterations = 100;
};

// Keeps the limits at every frequency, in the room as it is known and, for kExpected, on average.
absl::StatusOr<SpectralDrive> MatchPressureRobustly(const Problem& problem, const Levels& levels,
                                                    const SampledProblem& sampled,
                                                    const RobustOptions& options,
                                                    const Signals& signals);

// Filters from that. Cutting them to length can break a limit, and then they are turned down until
// it holds as a mean over the band.
absl::StatusOr<Solution> DesignRobustFilters(const Problem& problem, const RobustOptions& options,
                                             const Signals& signals);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_ROBUST_PRESSURE_H_
