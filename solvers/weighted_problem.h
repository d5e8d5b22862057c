// The cost that the three forms of weighted pressure matching share, frequency by frequency.
// Molés-Cases et al. 2020, eq. 16, in normal units (levels.h).

#ifndef ZONED_SOLVERS_WEIGHTED_PROBLEM_H_
#define ZONED_SOLVERS_WEIGHTED_PROBLEM_H_

#include <span>

#include "absl/status/statusor.h"
#include "solvers/solution.h"
#include "solvers/wanted_wave.h"

namespace zoned::solvers {

struct WpmOptions {
  // The paper's lambda. In normal units a path to the loudest zone has a mean energy of 1.
  double regularization = 0.01;
  // The paper's mu. Without a silent zone it has no effect.
  double silence_share = 0.5;
  // A response that the room already has is far easier to match than a dry one.
  Wave wave = {.kind = Wave::Kind::kResponse};
};

// The same problem with each target's weight replaced by that of one of its points in the cost.
// If all weights were equal, those of the silent points now sum to `silence_share`, and all to 1.
Problem ShareWeights(Problem problem, double silence_share);

// The error at one frequency is x^H gram x - 2 Re(x^H projection), plus a constant.
struct FieldError {
  Spectra gram;
  Spectra projection;
};

// In samples, of a filter's sound in the room: the size of an FFT in which it does not wrap round.
double CascadeLength(const Problem& problem);

// At the first of `hertz`, which rise, as far as the band's skirts reach. The wanted pressure has
// the design's delay, and fades where no loudspeaker may play.
absl::StatusOr<FieldError> SampleFieldError(const Problem& problem, const Levels& levels,
                                            const WpmOptions& options,
                                            std::span<const double> hertz, const Signals& signals);

// The penalty on a loudspeaker's drive in a design on taps: `regularization` in the band and the
// loudspeaker's working band, and enough to keep it quiet beyond them.
double DrivePenalty(const Problem& problem, double regularization, int loudspeaker, double hertz);

// Replaces one block of a Gram matrix with the factor, for Solve(), of that matrix plus a diagonal.
void FactorWithPenalties(std::span<Lanes> gram, std::span<const RealLanes> penalties);

// An upper estimate of what a design on bins or on taps holds at once.
double EstimateWpmBytes(const Problem& problem);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WEIGHTED_PROBLEM_H_
