#include "solvers/sparse_field.h"

#include <algorithm>
#include <cmath>

#include "solvers/lane_algebra.h"
#include "solvers/settling.h"

namespace zoned::solvers {
namespace {

using Vector = dsp::AlignedVector<Lanes>;

// Condat's splitting on one block of frequencies, with steps measured in the problem's own metric.
//
// The smooth part's Hessian Q = G^H A G + lambda I has a condition number of 1e5 at the paper's
// settings, and scalar steps would take as many iterations. With Q^-1 as the primal step the
// Lipschitz constant is 1, and A^1/2 G has a norm of at most 1. Condat's bound then allows a dual
// step of A / 2 in any room.
class Splitting {
 public:
  Splitting(const Problem& problem, const SampledProblem& sampled, int block,
            std::span<const Lanes> pressure, const SparseOptions& options)
      : loading_(sampled.Loading(block, options.regularization)),
        sampled_(sampled),
        options_(options),
        transfer_(sampled.transfer.block(block)),
        pressure_(pressure),
        factor_(sampled.gram.block(block).begin(), sampled.gram.block(block).end()),
        dual_(sampled.rows),
        field_(sampled.rows),
        last_field_(sampled.rows) {
    // It follows the targets' curves, or it would erase their quiet parts.
    for (int lane = 0; lane < kLanes; ++lane) {
      for (const Target& target : problem.targets) {
        radius_[lane] = std::max<float>(
            radius_[lane], options.sparsity / 2 *
                               target.AmplitudeAt(sampled.hertz.block(block)[0][lane]) /
                               problem.Loudest().amplitude);
      }
    }
    Vector silent(factor_.size());
    for (const ZoneRows& zone : sampled.zones) {
      if (zone.silent) AddGram(sampled.Transfer(block, zone), sampled.loudspeakers, silent);
    }
    AddScaled(RealLanes::All(options.silence_weight - 1), silent, factor_);
    Factor(factor_, sampled.loudspeakers, loading_);
  }

  // Returns the duality gap over the cost.
  RealLanes operator()(std::span<Lanes> drive) {
    std::swap(field_, last_field_);
    for (size_t row = 0; row < field_.size(); ++row) field_[row] = pressure_[row] - dual_[row];
    MultiplyAdjoint(transfer_, field_, drive);
    Solve(factor_, drive);
    Multiply(transfer_, drive, field_);
    RealLanes cost = loading_ * Energy(drive);
    RealLanes gap = RealLanes::All(-2) * Dot(dual_, field_);
    for (const ZoneRows& zone : sampled_.zones) {
      const float weight = zone.silent ? options_.silence_weight : 1;
      const std::span<const Lanes> field = zone.Of(std::span(field_));
      cost = cost + RealLanes::All(weight) * SquaredDistance(field, zone.Of(pressure_));
      AddScaled(RealLanes::All(weight), field, zone.Of(std::span(dual_)));
      AddScaled(RealLanes::All(-weight / 2), zone.Of(std::span(last_field_)),
                zone.Of(std::span(dual_)));
      const int size = options_.group_per_zone ? zone.count : 1;
      for (int first = zone.first; first < zone.first + zone.count; first += size) {
        const RealLanes penalty = Project({first, size});
        cost = cost + penalty;
        gap = gap + penalty;
      }
    }
    for (int lane = 0; lane < kLanes; ++lane) gap[lane] /= cost[lane] + kTiny;
    return gap;
  }

 private:
  // Brings a group's dual variables into their ball, and returns its penalty.
  RealLanes Project(const ZoneRows& group) {
    const std::span<Lanes> dual = group.Of(std::span(dual_));
    RealLanes scale = Energy(dual);
    RealLanes penalty = Energy(group.Of(std::span(field_)));
    for (int lane = 0; lane < kLanes; ++lane) {
      scale[lane] = std::min(radius_[lane] / std::sqrt(scale[lane] + kTiny), 1.0F);
      penalty[lane] = 2 * radius_[lane] * std::sqrt(penalty[lane]);
    }
    for (Lanes& value : dual) value = scale * value;
    return penalty;
  }

  RealLanes loading_;
  // Half the penalty's weight.
  RealLanes radius_;
  const SampledProblem& sampled_;
  const SparseOptions& options_;
  std::span<const Lanes> transfer_;
  std::span<const Lanes> pressure_;
  Vector factor_;
  // Half the paper's q.
  Vector dual_;
  Vector field_;
  Vector last_field_;
};

}  // namespace

absl::StatusOr<SpectralDrive> MatchSparseField(const Problem& problem, const Levels& levels,
                                               const SampledProblem& sampled,
                                               const SparseOptions& options,
                                               const Signals& signals) {
  const Spectra pressure = WantedPressure(problem, levels, sampled, options.wave);
  return Settle(Spectra(sampled.loudspeakers, pressure.bins()),
                {options.max_iterations, options.tolerance}, signals,
                [&](int block, std::span<const Lanes> /*start*/) {
                  return Splitting(problem, sampled, block, pressure.block(block), options);
                });
}

}  // namespace zoned::solvers
