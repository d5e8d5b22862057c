// Least squares on the taps of a filter per loudspeaker, for a cost that is given bin by bin.
//
// The normal matrix is block Toeplitz. Conjugate gradients need only its products, which take FFTs,
// and its inverse at each bin preconditions them. So the matrix is never formed.

#ifndef ZONED_SOLVERS_TOEPLITZ_SYSTEM_H_
#define ZONED_SOLVERS_TOEPLITZ_SYSTEM_H_

#include <vector>

#include "absl/status/statusor.h"
#include "solvers/weighted_problem.h"

namespace zoned::solvers {

struct ConjugateGradientOptions {
  // Of one solve. Holding the bound on gain can take a few more solves.
  int max_iterations = 500;
  // On the preconditioned residual, whose square is about the share of the cost that is left to
  // gain.
  double tolerance = 1e-5;
};

// The way between taps and the bins of an FFT.
class TapTransform {
 public:
  virtual ~TapTransform() = default;

  // Zeros, in the shape that the taps have.
  virtual dsp::Signal Silence() const = 0;
  // How many bins apart the taps can shape a response freely.
  virtual double Resolution() const = 0;
  // A row per loudspeaker.
  virtual void ToSpectra(const dsp::Signal& taps, Spectra& spectra) = 0;
  // The inverse transform, cut to the taps.
  virtual void ToTaps(const Spectra& spectra, dsp::Signal& taps) = 0;
};

// The cost is the sum over bins of the field's error and of penalties |x|^2.
struct ToeplitzSystem {
  // It may end before the last bin, after a whole block.
  FieldError error;
  // A row per loudspeaker, above zero.
  RealSpectra penalties;
  // On every loudspeaker's gain, at each bin.
  std::vector<double> bounds;
};

struct ToeplitzSolution {
  // In rising order of what is left undone.
  enum class End { kConverged, kStepLimit, kHurried };

  dsp::Signal taps;
  int iterations = 0;
  End end = End::kConverged;
};

// Where a gain would pass its bound, less is asked for at that frequency, which keeps the contrast.
// A small excess may remain.
absl::StatusOr<ToeplitzSolution> SolveToeplitz(ToeplitzSystem system, TapTransform& transform,
                                               const ConjugateGradientOptions& options,
                                               const Signals& signals);

// For the report.
Summary Summarise(int iterations, ToeplitzSolution::End end);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_TOEPLITZ_SYSTEM_H_
