// A problem as matrices at a list of frequencies, in normal units (levels.h).

#ifndef ZONED_SOLVERS_SAMPLED_PROBLEM_H_
#define ZONED_SOLVERS_SAMPLED_PROBLEM_H_

#include <optional>
#include <span>
#include <vector>

#include "solvers/levels.h"
#include "solvers/spectra.h"

namespace zoned::solvers {

// The rows of one target.
struct ZoneRows {
  template <typename T>
  std::span<T> Of(std::span<T> all_rows) const {
    return all_rows.subspan(first, count);
  }

  int first = 0;
  int count = 0;
  bool silent = false;
};

// The rows are the control points of all targets in turn. The square root of a target's weight is
// folded into its rows, so plain least squares on them is the weighted problem. A loudspeaker's
// working mask is folded into its column, and so must be applied to the drive that is found.
struct SampledProblem {
  int rows = 0;
  int loudspeakers = 0;
  std::vector<ZoneRows> zones;
  // Between neighbouring frequencies, or 0 if they are not the bins of an FFT.
  double step_hz = 0;
  std::vector<double> frequencies;
  RealSpectra hertz;
  Spectra transfer;
  RealSpectra wanted;
  // G^H G and its largest eigenvalue.
  Spectra gram;
  RealSpectra largest;

  // The frequency of a design for a single one.
  std::optional<double> only_hertz() const {
    return step_hz == 0 ? std::optional(frequencies[0]) : std::nullopt;
  }
  std::span<const Lanes> Transfer(int block, const ZoneRows& zone) const {
    return transfer.block(block).subspan(zone.first * loudspeakers, zone.count * loudspeakers);
  }
  // Sets `gram` and `largest` from `transfer`.
  void FindGram();
  // `regularization` times that eigenvalue, and above zero.
  RealLanes Loading(int block, double regularization) const;
  // The factor of G^H G plus that loading, for Solve().
  dsp::AlignedVector<Lanes> Factored(int block, double regularization) const;
};

SampledProblem Sample(const Problem& problem, const Levels& levels, std::span<const double> hertz);

// The sum of the weights of all control points.
double TotalWeight(const Problem& problem);

// The loading for a Gram matrix with this largest eigenvalue. Its floor serves frequencies at which
// the room is silent.
RealLanes RelativeLoading(const RealLanes& largest, double regularization);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SAMPLED_PROBLEM_H_
