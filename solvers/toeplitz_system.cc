#include "solvers/toeplitz_system.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/status_macros.h"
#include "dsp/window.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

using End = ToeplitzSolution::End;

Eigen::Map<Eigen::VectorXf> AsVector(dsp::Signal& taps) {
  return {taps.samples().data(), std::ssize(taps.samples())};
}

double InnerProduct(dsp::Signal& a, dsp::Signal& b) {
  double sum = 0;
  for (int channel = 0; channel < a.channels(); ++channel) {
    const int first = channel * a.frames();
    sum += AsVector(a).segment(first, a.frames()).dot(AsVector(b).segment(first, a.frames()));
  }
  return sum;
}

class Solver {
 public:
  Solver(ToeplitzSystem system, TapTransform& transform)
      : system_(std::move(system)),
        transform_(transform),
        factors_(system_.error.gram),
        spectra_(system_.penalties.rows(), system_.penalties.bins()),
        block_(spectra_.rows()) {}

  absl::Status FactorBins(const Signals& signals) {
    for (int block = 0; block < factors_.blocks(); ++block) {
      RETURN_IF_ERROR(signals.Check());
      FactorWithPenalties(factors_.block(block), system_.penalties.block(block));
    }
    return absl::OkStatus();
  }

  // Goes on from the taps that `solution` has.
  absl::Status Iterate(const ConjugateGradientOptions& options, const Signals& signals,
                       ToeplitzSolution& solution) {
    // These give most of the contrast, so even a design in a hurry takes them.
    constexpr int kLeastSteps = 20;
    dsp::Signal residual = RightSide();
    dsp::Signal work = transform_.Silence();
    Precondition(residual, work);
    const double enough = std::pow(options.tolerance, 2) * InnerProduct(residual, work);
    if (solution.iterations > 0) {
      Multiply(solution.taps, work);
      AsVector(residual) -= AsVector(work);
      Precondition(residual, work);
    }
    dsp::Signal direction = work;
    double left = InnerProduct(residual, work);
    solution.end = End::kConverged;
    // No tolerance is so loose that silence would do.
    for (int step = 0; left > kTiny && (left > enough || solution.iterations == 0);
         ++step, ++solution.iterations) {
      RETURN_IF_ERROR(signals.Check());
      const bool hurried = step >= kLeastSteps && signals.hurry.stop_requested();
      if (hurried || step == options.max_iterations) {
        solution.end = hurried ? End::kHurried : End::kStepLimit;
        break;
      }
      Multiply(direction, work);
      const double curvature = InnerProduct(direction, work);
      // Only rounding can do this, and then there is nothing more to gain.
      if (!(curvature > 0)) break;
      const auto length = static_cast<float>(left / curvature);
      AsVector(solution.taps) += length * AsVector(direction);
      AsVector(residual) -= length * AsVector(work);
      Precondition(residual, work);
      const double before = std::exchange(left, InnerProduct(residual, work));
      AsVector(direction) =
          AsVector(work) + static_cast<float>(left / before) * AsVector(direction);
    }
    return absl::OkStatus();
  }

  // Lowers the wanted pressure around the bins where `taps` pass the bound, if there are
  // any.
  bool AskForLess(const dsp::Signal& taps) {
    // Turning all filters down by so little costs less than a dip, whose own edges take gain.
    constexpr double kTolerated = 1.03;
    constexpr double kAim = 0.9;
    Spectra& projection = system_.error.projection;
    transform_.ToSpectra(taps, spectra_);
    // The taps could not follow a narrower dip.
    const double width = transform_.Resolution();
    const int reach = static_cast<int>(2 * width);
    std::vector<double> gains(projection.bins(), 1);
    double worst = 0;
    for (int bin = 0; bin < projection.bins(); ++bin) {
      float highest = 0;
      for (int row = 0; row < spectra_.rows(); ++row)
        highest = std::max(highest, std::norm(spectra_.Get(row, bin)));
      const double share = std::sqrt(highest) / system_.bounds[bin];
      worst = std::max(worst, share);
      if (share <= kAim) continue;
      const int end = std::min(bin + reach + 1, projection.bins());
      for (int near = std::max(bin - reach, 0); near < end; ++near) {
        const double depth = dsp::CosineRamp(std::abs(near - bin), 2 * width, width / 2);
        gains[near] = std::min(gains[near], std::pow(kAim / share, depth));
      }
    }
    if (worst <= kTolerated) return false;
    const RealSpectra factors = RealSpectraOf(gains);
    for (int block = 0; block < projection.blocks(); ++block) {
      for (Lanes& entry : projection.block(block)) entry = factors.block(block)[0] * entry;
    }
    return true;
  }

 private:
  dsp::Signal RightSide() {
    const Spectra& projection = system_.error.projection;
    spectra_ = Spectra(spectra_.rows(), spectra_.bins());
    for (int block = 0; block < projection.blocks(); ++block)
      std::ranges::copy(projection.block(block), spectra_.block(block).begin());
    dsp::Signal taps = transform_.Silence();
    transform_.ToTaps(spectra_, taps);
    return taps;
  }

  void Multiply(const dsp::Signal& taps, dsp::Signal& product) {
    transform_.ToSpectra(taps, spectra_);
    for (int block = 0; block < spectra_.blocks(); ++block) {
      const std::span<Lanes> x = spectra_.block(block);
      const std::span<const RealLanes> penalties = system_.penalties.block(block);
      const bool in_room = block < factors_.blocks();
      if (in_room) MultiplyHermitian(system_.error.gram.block(block), x, block_);
      for (size_t row = 0; row < x.size(); ++row) x[row] = penalties[row] * x[row];
      if (in_room) AddScaled(RealLanes::All(1), block_, x);
    }
    transform_.ToTaps(spectra_, product);
  }

  void Precondition(const dsp::Signal& taps, dsp::Signal& result) {
    transform_.ToSpectra(taps, spectra_);
    for (int block = 0; block < factors_.blocks(); ++block)
      Solve(factors_.block(block), spectra_.block(block));
    for (int block = factors_.blocks(); block < spectra_.blocks(); ++block) {
      for (int row = 0; row < spectra_.rows(); ++row) {
        RealLanes inverse = system_.penalties.block(block)[row];
        for (float& lane : inverse.lanes) lane = 1 / (lane + kTiny);
        spectra_.block(block)[row] = inverse * spectra_.block(block)[row];
      }
    }
    transform_.ToTaps(spectra_, result);
  }

  ToeplitzSystem system_;
  TapTransform& transform_;
  Spectra factors_;
  // Scratch.
  Spectra spectra_;
  dsp::AlignedVector<Lanes> block_;
};

}  // namespace

absl::StatusOr<ToeplitzSolution> SolveToeplitz(ToeplitzSystem system, TapTransform& transform,
                                               const ConjugateGradientOptions& options,
                                               const Signals& signals) {
  constexpr int kMostRounds = 6;
  Solver solver(std::move(system), transform);
  RETURN_IF_ERROR(solver.FactorBins(signals));
  ToeplitzSolution solution = {transform.Silence()};
  int round = 0;
  do {
    RETURN_IF_ERROR(solver.Iterate(options, signals, solution));
  } while (++round < kMostRounds && solver.AskForLess(solution.taps));
  return solution;
}

Summary Summarise(int iterations, End end) {
  if (end == End::kHurried) return {iterations, "a newer request was waiting"};
  return {iterations, end == End::kConverged ? "converged" : "it reached the limit on iterations"};
}

}  // namespace zoned::solvers
