#include "dsp/gdft_prototype.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/window.h"

namespace zoned::dsp {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using std::numbers::pi;

// Keeps the stopband's matrix definite, and stops the design at about the precision of a float.
constexpr double kRidge = 1e-12;
constexpr int kMaxIterations = 200;
constexpr int kMaxHalvings = 20;
constexpr double kTolerance = 1e-5;

// The unknowns are the first half of the taps, and the middle one if there is one.
int Mirror(int tap, int taps) { return std::min(tap, taps - 1 - tap); }

// The quadratic form of the energy above pi / N.
MatrixXd StopbandMatrix(int taps, int decimation) {
  VectorXd high_pass(taps);
  high_pass[0] = 1 - 1.0 / decimation + kRidge;
  for (int lag = 1; lag < taps; ++lag) {
    high_pass[lag] = -std::sin(pi * lag / decimation) / (pi * lag);
  }
  MatrixXd matrix = MatrixXd::Zero((taps + 1) / 2, (taps + 1) / 2);
  for (int column = 0; column < taps; ++column) {
    for (int row = 0; row < taps; ++row) {
      matrix(Mirror(row, taps), Mirror(column, taps)) += high_pass[std::abs(row - column)];
    }
  }
  return matrix;
}

// The bank reconstructs if the autocorrelation is 1 at lag 0 and vanishes at the other multiples
// of K. This is its gradient at those lags, a column each, with each lag standing for both signs.
MatrixXd Gradients(const VectorXd& half, int taps, int subbands) {
  MatrixXd gradients = MatrixXd::Zero(half.size(), (taps - 1) / subbands + 1);
  for (int column = 0; column < gradients.cols(); ++column) {
    const double scale = column == 0 ? 2 : 2 * std::numbers::sqrt2;
    for (int lag = column * subbands, tap = lag; tap < taps; ++tap) {
      gradients(Mirror(tap, taps), column) += scale * half[Mirror(tap - lag, taps)];
    }
  }
  return gradients;
}

// A windowed root-raised-cosine filter that rolls off until pi / N, of unit energy.
VectorXd FirstGuess(const GdftSettings& settings) {
  constexpr int kPoints = 256;
  const int taps = settings.prototype_taps;
  const double centre = pi / settings.subbands;
  const double stop = std::min(pi / settings.decimation, 2 * centre);
  VectorXd half = VectorXd::Zero((taps + 1) / 2);
  for (int point = 0; point < kPoints; ++point) {
    const double omega = stop * (point + 0.5) / kPoints;
    const double gain = std::sqrt(CosineRamp(omega, stop, 2 * centre - stop));
    for (int tap = 0; tap < half.size(); ++tap) {
      half[tap] += gain * std::cos(omega * (tap - (taps - 1) / 2.0));
    }
  }
  double energy = 0;
  for (int tap = 0; tap < half.size(); ++tap) half[tap] *= std::sin(pi * (tap + 0.5) / taps);
  for (int tap = 0; tap < taps; ++tap) energy += std::pow(half[Mirror(tap, taps)], 2);
  return half / std::sqrt(energy);
}

}  // namespace

std::vector<double> DesignGdftPrototype(const GdftSettings& settings) {
  const int taps = settings.prototype_taps;
  const MatrixXd stopband = settings.stopband_weight * StopbandMatrix(taps, settings.decimation);
  const Eigen::LLT<MatrixXd> stopband_factor(stopband);
  const auto cost_of = [&](const VectorXd& half) {
    VectorXd errors = Gradients(half, taps, settings.subbands).transpose() * half / 2;
    errors[0] -= 1;
    return errors.squaredNorm() + half.dot(stopband * half);
  };

  // Gauss-Newton. There are few lags, so each step is solved among them, by Woodbury's identity.
  VectorXd half = FirstGuess(settings);
  double cost = cost_of(half);
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    const MatrixXd gradients = Gradients(half, taps, settings.subbands);
    VectorXd wanted = gradients.transpose() * half / 2;
    wanted[0] += 1;
    const MatrixXd directions = stopband_factor.solve(gradients);
    MatrixXd among_lags = gradients.transpose().lazyProduct(directions);
    among_lags.diagonal().array() += 1;
    VectorXd step = directions * Eigen::LLT<MatrixXd>(among_lags).solve(wanted) - half;

    double next_cost = cost_of(half + step);
    for (int halving = 0; halving < kMaxHalvings && !(next_cost < cost); ++halving) {
      step /= 2;
      next_cost = cost_of(half + step);
    }
    if (!(next_cost < cost)) break;
    half += step;
    if (next_cost > (1 - kTolerance) * cost) break;
    cost = next_cost;
  }

  std::vector<double> prototype(taps);
  Eigen::Map<VectorXd> whole(prototype.data(), taps);
  for (int tap = 0; tap < taps; ++tap) whole[tap] = half[Mirror(tap, taps)];
  whole *= std::sqrt(static_cast<double>(settings.decimation) / settings.subbands) / whole.norm();
  return prototype;
}

}  // namespace zoned::dsp
