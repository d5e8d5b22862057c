#include "solvers/mode_fit.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <set>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"

namespace zoned::solvers {
namespace {

using Eigen::MatrixXd;
using std::numbers::pi;

// The share of a field's energy that the fit takes for noise. A measurement has errors in its
// positions and sensitivities; a model only the part of a wanted field that is no wave.
constexpr double kMeasuredNoise = 1e-2;
constexpr double kModelledNoise = 1e-4;

// Points that fill the line, area or volume that `offsets` sample, twice as densely.
std::vector<Vec3> NodesAmong(std::span<const Vec3> offsets, double reach) {
  // Takes in a cube's diagonal, and not the next point but one.
  constexpr double kNeighbourhood = 1.8;
  // Nodes closer than this are one. It divides no round number, so few lie on a boundary.
  constexpr double kGrain = pi * 1e-6;
  if (reach < kGrain) return {Vec3()};
  std::vector<double> gaps(offsets.size(), 2 * reach);
  double pitch = 0;
  for (size_t i = 0; i < offsets.size(); ++i) {
    for (const Vec3& other : offsets) {
      const double metres = Length(other - offsets[i]);
      if (metres > kGrain) gaps[i] = std::min(gaps[i], metres);
    }
    pitch += gaps[i] / offsets.size();
  }
  // A point on the rim stands for half a pitch beyond it, and a node for only a quarter.
  const double stretch = 1 + std::min(pitch / reach, 1.0) / 4;
  std::set<std::array<double, 3>> seen;
  std::vector<Vec3> nodes;
  for (size_t i = 0; i < offsets.size(); ++i) {
    for (size_t j = 0; j <= i; ++j) {
      if (Length(offsets[i] - offsets[j]) > kNeighbourhood * std::min(gaps[i], gaps[j])) continue;
      const Vec3 middle = 0.5 * (offsets[i] + offsets[j]);
      const Vec3 grains = (1 / kGrain) * middle;
      if (seen.insert({std::round(grains.x), std::round(grains.y), std::round(grains.z)}).second)
        nodes.push_back(stretch * middle);
    }
  }
  return nodes;
}

// The coefficients c that minimise |modes^T c - pressures|^2 + noise |c|^2, by the smaller of the
// two systems that give them. Modes that the points cannot tell apart share what they see.
MatrixXd Fit(const MatrixXd& modes, const MatrixXd& pressures, double noise) {
  const bool few_modes = modes.rows() <= modes.cols();
  const MatrixXd wide = few_modes ? modes : MatrixXd(modes.transpose());
  MatrixXd gram = noise * MatrixXd::Identity(wide.rows(), wide.rows());
  gram.selfadjointView<Eigen::Lower>().rankUpdate(wide);
  MatrixXd solved = few_modes ? MatrixXd(modes * pressures) : pressures;
  Eigen::LLT<MatrixXd>(gram).solveInPlace(solved);
  return few_modes ? solved : MatrixXd(modes * solved);
}

// A row per mode and a column per point.
Eigen::Map<const MatrixXd> AsMatrix(const std::vector<double>& values, int modes) {
  return {values.data(), modes, std::ssize(values) / modes};
}

}  // namespace

struct ModeFit::Outline {
  Outline(const Problem& problem, const Target& target, double highest_hz)
      : measured(target.control.places[0].microphone >= 0),
        radians_per_hertz_metre(2 * pi / problem.speed_of_sound) {
    const Vec3 center = CenterOf(target.control.places);
    bool flat = true;
    for (const Place& place : target.control.places) {
      offsets.push_back(place.position - center);
      reach = std::max(reach, Length(offsets.back()));
      flat &= std::abs(offsets.back().z) < 1e-5;
    }
    if (flat) {
      family = problem.room->two_dimensional() ? ModeFamily::kCylindrical
                                               : ModeFamily::kSphericalInPlane;
    }
    radians = radians_per_hertz_metre * highest_hz * reach;
  }

  // The work at each frequency grows as the product of modes and points.
  absl::Status CheckSize(const Target& target, double highest_hz) const {
    constexpr double kMostEntries = 2e6;
    if (radians <= kMostModeOrder && Entries() <= kMostEntries) return absl::OkStatus();
    return absl::ResourceExhaustedError(absl::StrFormat(
        "zone \"%s\" is %.0f wavelengths across at %.0f Hz, which takes too many modes for its %d "
        "control points; lower the band, make the zone smaller, or match pressures",
        target.zone, radians / pi, highest_hz, offsets.size()));
  }

  double Entries() const { return 1.0 * ModeCount(family, AmpleOrder(radians)) * offsets.size(); }

  bool measured;
  double radians_per_hertz_metre;
  ModeFamily family = ModeFamily::kSpherical;
  std::vector<Vec3> offsets;
  double reach = 0;
  // The highest kR.
  double radians = 0;
};

absl::StatusOr<double> ModeFit::EstimateBytes(const Problem& problem, const Target& target,
                                              double highest_hz, int columns) {
  const Outline outline(problem, target, highest_hz);
  RETURN_IF_ERROR(outline.CheckSize(target, highest_hz));
  const double nodes_per_point = outline.family == ModeFamily::kSpherical ? 8 : 4;
  const double points = outline.offsets.size();
  const double rows = std::max(nodes_per_point * points, outline.Entries() / points);
  // The modes' two factors at points and nodes, the fit's own matrices, and the rows that result.
  return sizeof(double) * (2 * nodes_per_point + 6) * outline.Entries() +
         2.0 * sizeof(Lanes) * rows * columns;
}

absl::StatusOr<ModeFit> ModeFit::For(const Problem& problem, const Target& target,
                                     double highest_hz, const ModeWeighting& weighting) {
  const Outline outline(problem, target, highest_hz);
  RETURN_IF_ERROR(outline.CheckSize(target, highest_hz));
  return ModeFit(outline, weighting);
}

ModeFit::ModeFit(const Outline& outline, const ModeWeighting& weighting)
    : weighting_(weighting),
      family_(outline.family),
      points_(std::ssize(outline.offsets)),
      radians_per_hertz_metre_(outline.radians_per_hertz_metre),
      reach_(outline.reach),
      noise_(outline.measured ? kMeasuredNoise : kModelledNoise),
      at_points_(family_, outline.offsets, AmpleOrder(outline.radians)),
      at_nodes_(family_,
                weighting.equal ? std::vector<Vec3>() : NodesAmong(outline.offsets, reach_),
                AmpleOrder(outline.radians)) {}

std::vector<double> ModeFit::EqualFactors(double radians, int order) const {
  // An order fades in as the frequency rises, since a step would make the filters ring.
  const double highest =
      std::min<double>(weighting_.max_order ? *weighting_.max_order : radians, order);
  std::vector<double> factors;
  for (int n = 0; n < highest + 1; ++n)
    factors.resize(ModeCount(family_, n), std::min(highest + 1 - n, 1.0));
  double sum = 0;
  for (const double factor : factors) sum += factor * factor;
  for (double& factor : factors) factor *= std::sqrt(points_ / sum);
  return factors;
}

absl::StatusOr<dsp::AlignedVector<Lanes>> ModeFit::Weigh(std::span<const Lanes> fields,
                                                         std::span<const double> hertz,
                                                         const Signals& signals) const {
  const int columns = std::ssize(fields) / points_;
  dsp::AlignedVector<Lanes> weighed;
  // Real and imaginary parts are fitted as fields of their own.
  MatrixXd pressures(points_, 2 * columns);
  for (int lane = 0; lane < std::ssize(hertz); ++lane) {
    RETURN_IF_ERROR(signals.Check());
    for (int i = 0; i < std::ssize(fields); ++i) {
      pressures(i / columns, 2 * (i % columns)) = fields[i].re[lane];
      pressures(i / columns, 2 * (i % columns) + 1) = fields[i].im[lane];
    }
    const double wavenumber = radians_per_hertz_metre_ * hertz[lane];
    // Orders that do not count are fitted too, or they would be mistaken for lower ones.
    const int order = AmpleOrder(wavenumber * reach_);
    const MatrixXd coefficients = Fit(
        AsMatrix(at_points_.At(wavenumber, order), ModeCount(family_, order)), pressures, noise_);
    MatrixXd rows;  // Transposed.
    if (weighting_.equal) {
      const std::vector<double> factors = EqualFactors(wavenumber * reach_, order);
      rows = coefficients.topRows(std::ssize(factors)).transpose();
      for (int mode = 0; mode < rows.cols(); ++mode) rows.col(mode) *= factors[mode];
    } else {
      const int highest = std::min(order, weighting_.max_order.value_or(order));
      const int count = ModeCount(family_, highest);
      rows = MatrixXd(coefficients.topRows(count).transpose()) *
             AsMatrix(at_nodes_.At(wavenumber, highest), count);
      rows *= std::sqrt(1.0 * points_ / rows.cols());
    }
    weighed.resize(std::max<size_t>(weighed.size(), rows.size() / 2));
    for (Eigen::Index i = 0; i < rows.size() / 2; ++i)
      weighed[i].Set(lane, std::complex<float>(rows(2 * i), rows(2 * i + 1)));
  }
  return weighed;
}

}  // namespace zoned::solvers
