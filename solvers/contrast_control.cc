#include "solvers/contrast_control.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <vector>

#include "dsp/status_macros.h"
#include "solvers/bin_matrices.h"

namespace zoned::solvers {
namespace {

using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// The drive with the highest ratio of the two quadratic forms, at which the first is `energy`.
VectorXcd Brightest(const MatrixXcd& bright, const MatrixXcd& dark, double energy) {
  const Eigen::LLT<MatrixXcd> factor(dark);
  const MatrixXcd half = factor.matrixL().solve(bright).adjoint();
  const Eigensystem system(factor.matrixL().solve(half));
  const double ratio = system.values[dark.rows() - 1];
  if (!(ratio > kTiny)) return VectorXcd::Zero(dark.rows());
  const MatrixXcd drive = factor.matrixU().solve(MatrixXcd(system.vectors.rightCols(1)));
  return std::sqrt(energy / ratio) * drive;
}

}  // namespace

absl::StatusOr<SpectralDrive> ControlContrast(const Problem& problem, const Levels& levels,
                                              const SampledProblem& sampled,
                                              const AccOptions& options, const Signals& signals) {
  // Less would be lost to rounding.
  constexpr double kLeastRegularization = 1e-12;
  const int columns = sampled.loudspeakers;
  SpectralDrive result = {Spectra(columns, sampled.hertz.bins()),
                          {1, "solved as an eigenvalue problem"}};
  std::vector<VectorXcd> below(problem.targets.size(), VectorXcd::Ones(columns));
  for (int bin = 0; bin < result.drive.bins(); ++bin) {
    const int block = bin / kLanes;
    const int lane = bin % kLanes;
    const double loading =
        options.absolute_regularization
            ? std::max<double>(*options.absolute_regularization / std::pow(levels.transfer_rms, 2),
                               sampled.Loading(block, kLeastRegularization)[lane])
            : sampled.Loading(block, options.regularization)[lane];
    // Silent zones end 60 dB down or more, where single precision would blur them.
    std::vector<MatrixXcd> grams;
    MatrixXcd all = loading * MatrixXcd::Identity(columns, columns);
    for (const ZoneRows& zone : sampled.zones) {
      const MatrixXcd transfer = MatrixIn(sampled.Transfer(block, zone), columns, lane);
      all += grams.emplace_back(transfer.adjoint() * transfer);
    }
    VectorXcd sum = VectorXcd::Zero(columns);
    for (size_t index = 0; index < grams.size(); ++index) {
      RETURN_IF_ERROR(signals.Check());
      const ZoneRows& zone = sampled.zones[index];
      if (zone.silent) continue;
      double energy = 0;
      for (const RealLanes& wanted : zone.Of(sampled.wanted.block(block)))
        energy += wanted[lane] * wanted[lane];
      const VectorXcd drive = Brightest(grams[index], all - grams[index], energy);
      below[index] = drive * std::polar(1.0, std::arg(drive.dot(below[index])));
      sum += below[index];
    }
    SetBin(sum, bin, result.drive);
  }
  return result;
}

}  // namespace zoned::solvers
