#include "solvers/am_bfgs.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "solvers/lane_algebra.h"
#include "solvers/settling.h"

namespace zoned::solvers {
namespace {

using Vector = dsp::AlignedVector<Lanes>;

// The cost along a line at one frequency, in double precision, since it changes little near the
// end.
class Line {
 public:
  struct Row {
    std::complex<double> field;
    std::complex<double> change;
    double wanted = 0;
  };

  // The penalty on drive changes by 2 t penalty_slope + t^2 penalty_bend.
  Line(std::vector<Row> rows, double penalty_slope, double penalty_bend)
      : rows_(std::move(rows)), penalty_slope_(penalty_slope), penalty_bend_(penalty_bend) {}

  // A length that meets the weak Wolfe conditions, or else the best found, which may be 0. The
  // bisection suits a cost with creases (Lewis and Overton 2013).
  double Search() const {
    constexpr int kMostTrials = 30;
    constexpr double kDecrease = 1e-4;
    constexpr double kFlattening = 0.9;
    const Value start = At(0);
    double low = 0;
    double high = INFINITY;
    double length = 1;
    for (int trial = 0; trial < kMostTrials && start.slope < 0; ++trial) {
      const Value value = At(length);
      if (!(value.cost <= start.cost + kDecrease * length * start.slope)) {
        high = length;
      } else if (value.slope < kFlattening * start.slope) {
        low = length;
      } else {
        return length;
      }
      length = std::isinf(high) ? 2 * low : (low + high) / 2;
    }
    return low;
  }

 private:
  struct Value {
    double cost = 0;
    double slope = 0;
  };

  Value At(double t) const {
    Value value = {t * (2 * penalty_slope_ + t * penalty_bend_),
                   2 * (penalty_slope_ + t * penalty_bend_)};
    for (const Row& row : rows_) {
      const std::complex<double> field = row.field + t * row.change;
      const double size =
          std::sqrt(field.real() * field.real() + field.imag() * field.imag() + kTiny);
      value.cost += (size - row.wanted) * (size - row.wanted);
      value.slope += 2 * (1 - row.wanted / size) *
                     (field.real() * row.change.real() + field.imag() * row.change.imag());
    }
    return value;
  }

  std::vector<Row> rows_;
  double penalty_slope_;
  double penalty_bend_;
};

// One block of frequencies. Real and imaginary parts are the variables, and the gradient is half
// the true one. The first estimate of the inverse Hessian is that of pressure matching, and it is
// kept with its updates as a product, which costs less than the matrix while they are few.
class Bfgs {
 public:
  Bfgs(const SampledProblem& sampled, int block, const BfgsOptions& options,
       std::span<const Lanes> start)
      : loading_(sampled.Loading(block, options.regularization)),
        transfer_(sampled.transfer.block(block)),
        wanted_(sampled.wanted.block(block)),
        factor_(sampled.Factored(block, options.regularization)),
        tolerance_(options.tolerance),
        field_(sampled.rows),
        gradient_(start.size()) {
    RealLanes energy;
    for (const RealLanes& row : wanted_) energy = energy + row * row;
    squared_scale_ = energy * sampled.largest.block(block)[0];
    Evaluate(start);
  }

  RealLanes operator()(std::span<Lanes> drive) {
    Update update = {Direction(), gradient_};
    const RealLanes lengths = Lengths(drive, update.step);
    for (Lanes& value : update.step) value = lengths * value;
    AddScaled(RealLanes::All(1), update.step, drive);
    Evaluate(drive);
    for (size_t row = 0; row < drive.size(); ++row)
      update.change[row] = gradient_[row] - update.change[row];
    const RealLanes curvature = Dot(update.step, update.change);
    for (int lane = 0; lane < kLanes; ++lane)
      update.weight[lane] = curvature[lane] > kTiny ? 1 / curvature[lane] : 0;
    if (updates_.size() == kMostUpdates) updates_.erase(updates_.begin());
    updates_.push_back(std::move(update));
    return Remaining();
  }

 private:
  // Few frequencies take this many steps. It bounds the memory of those that do.
  static constexpr size_t kMostUpdates = 200;

  struct Update {
    Vector step;
    Vector change;
    RealLanes weight;
  };

  void Evaluate(std::span<const Lanes> drive) {
    Multiply(transfer_, drive, field_);
    Vector error = field_;
    SetAmplitudes(wanted_, error);
    for (size_t row = 0; row < error.size(); ++row) error[row] = field_[row] - error[row];
    MultiplyAdjoint(transfer_, error, gradient_);
    AddScaled(loading_, drive, gradient_);
  }

  RealLanes Remaining() const {
    RealLanes remaining = Energy(gradient_);
    for (int lane = 0; lane < kLanes; ++lane)
      remaining[lane] = std::sqrt(remaining[lane] / (squared_scale_[lane] + kTiny));
    return remaining;
  }

  Vector Direction() const {
    const RealLanes minus = RealLanes::All(-1);
    Vector direction(gradient_.size());
    AddScaled(minus, gradient_, direction);
    std::vector<RealLanes> shares(updates_.size());
    for (size_t i = updates_.size(); i-- > 0;) {
      shares[i] = updates_[i].weight * Dot(updates_[i].step, direction);
      AddScaled(minus * shares[i], updates_[i].change, direction);
    }
    Solve(factor_, direction);
    for (size_t i = 0; i < updates_.size(); ++i) {
      AddScaled(shares[i] + minus * updates_[i].weight * Dot(updates_[i].change, direction),
                updates_[i].step, direction);
    }
    return direction;
  }

  RealLanes Lengths(std::span<const Lanes> drive, const Vector& direction) const {
    Vector change(field_.size());
    Multiply(transfer_, direction, change);
    const RealLanes slope = loading_ * Dot(drive, direction);
    const RealLanes bend = loading_ * Energy(direction);
    const RealLanes remaining = Remaining();
    RealLanes lengths;
    for (int lane = 0; lane < kLanes; ++lane) {
      if (remaining[lane] <= tolerance_) continue;
      std::vector<Line::Row> rows(field_.size());
      for (size_t row = 0; row < rows.size(); ++row)
        rows[row] = {field_[row].Get(lane), change[row].Get(lane), wanted_[row][lane]};
      lengths[lane] = Line(std::move(rows), slope[lane], bend[lane]).Search();
    }
    return lengths;
  }

  RealLanes loading_;
  RealLanes squared_scale_;
  std::span<const Lanes> transfer_;
  std::span<const RealLanes> wanted_;
  Vector factor_;
  double tolerance_;
  Vector field_;
  Vector gradient_;
  std::vector<Update> updates_;
};

}  // namespace

absl::StatusOr<SpectralDrive> MatchAmplitudesByBfgs(const Problem& problem, const Levels& levels,
                                                    const SampledProblem& sampled,
                                                    const BfgsOptions& options,
                                                    const Signals& signals) {
  return Settle(PressureMatchingDrive(problem, levels, sampled, options.start),
                {options.max_iterations, options.tolerance}, signals,
                [&](int block, std::span<const Lanes> start) {
                  return Bfgs(sampled, block, options, start);
                });
}

}  // namespace zoned::solvers
