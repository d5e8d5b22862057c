#include "solvers/sampled_problem.h"

#include <cmath>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {

namespace {

void ApplyWorkingMasks(const Problem& problem, SampledProblem& sampled) {
  std::vector<double> values(sampled.frequencies.size());
  for (int column = 0; column < std::ssize(problem.working_bands); ++column) {
    std::ranges::transform(sampled.frequencies, values.begin(),
                           [&](double hertz) { return problem.WorkingMask(column, hertz); });
    const RealSpectra mask = RealSpectraOf(values);
    for (int block = 0; block < mask.blocks(); ++block) {
      for (int row = 0; row < sampled.rows; ++row) {
        Lanes& entry = sampled.transfer.block(block)[row * sampled.loudspeakers + column];
        entry = mask.block(block)[0] * entry;
      }
    }
  }
}

}  // namespace

RealLanes RelativeLoading(const RealLanes& largest, double regularization) {
  constexpr float kLeastEigenvalue = 1e-3F;
  RealLanes loading;
  for (int lane = 0; lane < kLanes; ++lane)
    loading[lane] = regularization * std::max(largest[lane], kLeastEigenvalue);
  return loading;
}

void SampledProblem::FindGram() {
  constexpr int kEigenvalueSteps = 40;
  gram = Spectra(TriangleSize(loudspeakers), hertz.bins());
  largest = RealSpectra(1, hertz.bins());
  for (int block = 0; block < gram.blocks(); ++block) {
    AddGram(transfer.block(block), loudspeakers, gram.block(block));
    largest.block(block)[0] = LargestEigenvalue(gram.block(block), loudspeakers, kEigenvalueSteps);
  }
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
  SampledProblem sampled;
  for (const Target& target : problem.targets) {
    const int count = std::ssize(target.control.places);
    sampled.zones.push_back({sampled.rows, count, target.amplitude == 0});
    sampled.rows += count;
  }
  const int columns = sampled.loudspeakers = problem.room->loudspeaker_count();
  sampled.frequencies.assign(hertz.begin(), hertz.end());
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
  ApplyWorkingMasks(problem, sampled);
  sampled.FindGram();
  return sampled;
}

}  // namespace zoned::solvers
