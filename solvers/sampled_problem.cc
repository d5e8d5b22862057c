#include "solvers/sampled_problem.h"

#include <cmath>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {

RealLanes RelativeLoading(const RealLanes& largest, double regularization) {
  constexpr float kLeastEigenvalue = 1e-3F;
  RealLanes loading;
  for (int lane = 0; lane < kLanes; ++lane)
    loading[lane] = regularization * std::max(largest[lane], kLeastEigenvalue);
  return loading;
}

RealLanes SampledProblem::Loading(int block, double regularization) const {
  return RelativeLoading(largest.block(block)[0], regularization);
}

dsp::AlignedVector<Lanes> SampledProblem::Factored(int block, double regularization) const {
  dsp::AlignedVector<Lanes> factor(gram.block(block).begin(), gram.block(block).end());
  Factor(factor, loudspeakers, Loading(block, regularization));
  return factor;
}

double TotalWeight(const Problem& problem) {
  double total = 0;
  for (const Target& target : problem.targets)
    total += target.weight * target.control.places.size();
  return total;
}

SampledProblem Sample(const Problem& problem, const Levels& levels, std::span<const double> hertz) {
  constexpr int kEigenvalueSteps = 40;
  SampledProblem sampled;
  for (const Target& target : problem.targets) sampled.rows += std::ssize(target.control.places);
  const int columns = sampled.loudspeakers = problem.room->loudspeaker_count();
  sampled.hertz = RealSpectraOf(hertz);
  sampled.transfer = Spectra(sampled.rows * columns, hertz.size());
  sampled.wanted = RealSpectra(sampled.rows, hertz.size());
  // Only the weights' ratios matter, so that ADMM's rho means the same whatever their scale.
  const double mean_weight = TotalWeight(problem) / sampled.rows;
  int row = 0;
  for (const Target& target : problem.targets) {
    const double root_weight = std::sqrt(target.weight / mean_weight);
    const RealLanes gain = RealLanes::All(root_weight / levels.transfer_rms);
    problem.room->VisitTransfer(target.control.places, hertz, [&](int first, const Spectra& part) {
      for (int block = 0; block < part.blocks(); ++block) {
        AddScaled(gain, part.block(block),
                  sampled.transfer.block(block).subspan((row + first) * columns));
      }
    });
    for (int bin = 0; bin < std::ssize(hertz); ++bin) {
      const double level =
          root_weight * target.AmplitudeAt(hertz[bin]) / problem.Loudest().amplitude;
      for (int i = 0; i < std::ssize(target.control.factors); ++i) {
        sampled.wanted.Set(row + i, bin, level * target.control.factors[i]);
      }
    }
    row += std::ssize(target.control.places);
  }
  sampled.gram = Spectra(TriangleSize(columns), hertz.size());
  sampled.largest = RealSpectra(1, hertz.size());
  for (int block = 0; block < sampled.gram.blocks(); ++block) {
    AddGram(sampled.transfer.block(block), columns, sampled.gram.block(block));
    sampled.largest.block(block)[0] =
        LargestEigenvalue(sampled.gram.block(block), columns, kEigenvalueSteps);
  }
  return sampled;
}

}  // namespace zoned::solvers
