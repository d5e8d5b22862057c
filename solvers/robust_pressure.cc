#include "solvers/robust_pressure.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "solvers/bin_matrices.h"
#include "solvers/limited_least_squares.h"
#include "solvers/metrics.h"
#include "solvers/settling.h"
#include "solvers/uncertainty_set.h"

namespace zoned::solvers {
namespace {

using Approach = RobustOptions::Approach;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// The limit on the weighted sum over a sampled problem's silent rows, in normal units.
double MostSilent(const Problem& problem, const RobustOptions& options) {
  double rows = 0;
  double silent_weight = 0;
  for (const Target& target : problem.targets) {
    rows += target.control.places.size();
    if (target.amplitude == 0) silent_weight += target.weight * target.control.places.size();
  }
  if (!options.max_silent_db || silent_weight == 0) return INFINITY;
  return std::pow(dsp::AmplitudeFromDb(*options.max_silent_db) / problem.Loudest().amplitude, 2) *
         silent_weight * rows / TotalWeight(problem);
}

// The least-squares problems at one block of frequencies.
class Block {
 public:
  Block(const Problem& problem, const Levels& levels, const SampledProblem& sampled,
        const Spectra& pressure, int block, const RobustOptions& options)
      : loading_(sampled.Loading(block, options.regularization)),
        audible_(sampled.gram.rows()),
        silent_(sampled.gram.rows()),
        projection_(sampled.loudspeakers),
        shared_{.silence_weight = options.max_silent_db ? 0 : options.silence_weight,
                .most_silent = MostSilent(problem, options)} {
    for (const ZoneRows& zone : sampled.zones) {
      AddGram(sampled.Transfer(block, zone), sampled.loudspeakers,
              zone.silent ? silent_ : audible_);
      if (zone.silent) silent_rows_.push_back(sampled.Transfer(block, zone));
    }
    MultiplyAdjoint(sampled.transfer.block(block), pressure.block(block), projection_);
    if (options.max_drive_db)
      shared_.most_drive = std::pow(dsp::AmplitudeFromDb(*options.max_drive_db) / levels.drive, 2);
  }

  LimitedLeastSquares At(int lane) const {
    LimitedLeastSquares squares = shared_;
    squares.audible = HermitianIn(audible_, std::ssize(projection_), lane);
    squares.silent = HermitianIn(silent_, std::ssize(projection_), lane);
    if (std::isfinite(squares.most_silent)) {
      // A limit's multiplier can magnify the errors of single precision past the loading.
      squares.silent.setZero();
      for (const std::span<const Lanes> rows : silent_rows_) {
        const MatrixXcd transfer = MatrixIn(rows, std::ssize(projection_), lane);
        squares.silent += transfer.adjoint() * transfer;
      }
    }
    squares.projection = MatrixIn(projection_, 1, lane);
    squares.loading = loading_[lane];
    return squares;
  }

 private:
  RealLanes loading_;
  dsp::AlignedVector<Lanes> audible_;
  dsp::AlignedVector<Lanes> silent_;
  dsp::AlignedVector<Lanes> projection_;
  std::vector<std::span<const Lanes>> silent_rows_;
  LimitedLeastSquares shared_;
};

// The wanted pressure at an ensemble's rows, as if no point had moved.
Spectra FixedPressure(const Problem& problem, const Levels& levels, const SampledProblem& drawn,
                      const Wave& wave) {
  const WantedWave wanted(problem, levels, wave, drawn.only_hertz());
  Spectra pressure(drawn.rows, drawn.hertz.bins());
  for (int index = 0; index < std::ssize(drawn.zones); ++index) {
    const ZoneRows& zone = drawn.zones[index];
    if (zone.silent) continue;
    const Spectra part = wanted.At(index, problem.targets[index].control.places, drawn.frequencies);
    for (int block = 0; block < part.blocks(); ++block) {
      for (int row = zone.first; row < zone.first + zone.count; ++row)
        pressure.block(block)[row] =
            drawn.wanted.block(block)[row] * part.block(block)[(row - zone.first) % part.rows()];
    }
  }
  return pressure;
}

// The audible rows of `values`, which has `columns` for each row of `drawn`, in one of its copies.
MatrixXcd AudibleRows(const SampledProblem& sampled, const SampledProblem& drawn, int copy,
                      std::span<const Lanes> values, int lane) {
  const int columns = std::ssize(values) / drawn.rows;
  MatrixXcd matrix(0, columns);
  for (size_t index = 0; index < sampled.zones.size(); ++index) {
    const int count = sampled.zones[index].count;
    if (sampled.zones[index].silent) continue;
    matrix.conservativeResize(matrix.rows() + count, columns);
    matrix.bottomRows(count) = MatrixIn(
        values.subspan((drawn.zones[index].first + copy * count) * columns, count * columns),
        columns, lane);
  }
  return matrix;
}

class RobustDesign {
 public:
  RobustDesign(const Problem& problem, const Levels& levels, const SampledProblem& sampled,
               const RobustOptions& options, const Signals& signals)
      : problem_(problem),
        levels_(levels),
        sampled_(sampled),
        options_(options),
        signals_(signals),
        ensemble_(
            Ensemble(problem, UncertainRoom(problem, options.uncertainty),
                     options.uncertainty.position_metres,
                     options.approach == Approach::kExpected ? Draws::kPerPoint : Draws::kShared)),
        result_{Spectra(sampled.loudspeakers, sampled.hertz.bins())} {}

  absl::StatusOr<SpectralDrive> Run() && {
    RETURN_IF_ERROR(signals_.Check());
    drawn_ = Sample(ensemble_, levels_, sampled_.frequencies);
    drawn_.step_hz = sampled_.step_hz;
    RETURN_IF_ERROR(options_.approach == Approach::kExpected ? MinimiseExpectation() : Alternate());
    KeepKnownRoomSilent();
    return std::move(result_);
  }

 private:
  absl::Status MinimiseExpectation() {
    const Spectra pressure = options_.fixed_pressure
                                 ? FixedPressure(problem_, levels_, drawn_, options_.wave)
                                 : WantedPressure(ensemble_, levels_, drawn_, options_.wave);
    for (int index = 0; index < pressure.blocks(); ++index) {
      const Block block(ensemble_, levels_, drawn_, pressure, index, options_);
      for (int lane = 0; lane < pressure.lanes_in(index); ++lane) {
        RETURN_IF_ERROR(signals_.Check());
        SetBin(block.At(lane).Solve(), index * kLanes + lane, result_.drive);
      }
    }
    result_.summary = {1, "solved in closed form"};
    return absl::OkStatus();
  }

  absl::Status Alternate() {
    const Spectra pressure = WantedPressure(problem_, levels_, sampled_, options_.wave);
    int unsettled_bins = 0;
    for (int index = 0; index < pressure.blocks(); ++index) {
      const Block block(problem_, levels_, sampled_, pressure, index, options_);
      for (int lane = 0; lane < pressure.lanes_in(index); ++lane) {
        ASSIGN_OR_RETURN(const bool settled, AlternateAt(index, lane, block.At(lane),
                                                         AudibleRows(sampled_, sampled_, 0,
                                                                     pressure.block(index), lane)));
        unsettled_bins += settled ? 0 : 1;
      }
    }
    result_.summary.stop_reason = SettlingReason(unsettled_bins, pressure.bins());
    return absl::OkStatus();
  }

  absl::StatusOr<bool> AlternateAt(int block, int lane, LimitedLeastSquares squares,
                                   const VectorXcd& wanted) {
    constexpr double kTolerance = 1e-3;
    // The draws are far fewer than the matrix's entries, so they cannot give the whole shape.
    constexpr double kShapedShare = 0.5;
    const MatrixXcd known =
        AudibleRows(sampled_, sampled_, 0, sampled_.transfer.block(block), lane);
    std::vector<MatrixXcd> changes(drawn_.rows / sampled_.rows);
    for (int copy = 0; copy < std::ssize(changes); ++copy)
      changes[copy] =
          AudibleRows(sampled_, drawn_, copy, drawn_.transfer.block(block), lane) - known;
    const UncertaintySet set(std::move(changes),
                             options_.approach == Approach::kEllipsoid ? kShapedShare : 0);
    VectorXcd drive = squares.Solve();
    bool settled = false;
    int round = 0;
    for (; !settled && round < options_.max_iterations; ++round) {
      RETURN_IF_ERROR(signals_.Check());
      if (round >= kHurriedIterations && signals_.hurry.stop_requested()) break;
      const MatrixXcd transfer = known + set.BestChange(drive, wanted - known * drive);
      squares.audible = transfer.adjoint() * transfer;
      squares.projection = transfer.adjoint() * wanted;
      const VectorXcd last = std::exchange(drive, squares.Solve());
      settled = (drive - last).norm() <= kTolerance * last.norm();
    }
    result_.summary.iterations = std::max(result_.summary.iterations, round);
    SetBin(drive, block * kLanes + lane, result_.drive);
    return settled;
  }

  void KeepKnownRoomSilent() {
    const double most = MostSilent(problem_, options_);
    dsp::AlignedVector<Lanes> field(sampled_.rows);
    for (int block = 0; block < result_.drive.blocks(); ++block) {
      Multiply(sampled_.transfer.block(block), result_.drive.block(block), field);
      RealLanes leak;
      for (const ZoneRows& zone : sampled_.zones) {
        if (zone.silent) leak = leak + Energy(zone.Of(std::span(field)));
      }
      RealLanes scale;
      for (int lane = 0; lane < kLanes; ++lane)
        scale[lane] = 1 / std::sqrt(std::max(leak[lane] / most, 1.0));
      for (Lanes& value : result_.drive.block(block)) value = scale * value;
    }
  }

  const Problem& problem_;
  const Levels& levels_;
  const SampledProblem& sampled_;
  const RobustOptions& options_;
  const Signals& signals_;
  const Problem ensemble_;
  SampledProblem drawn_;
  SpectralDrive result_;
};

// How far filters pass the limits, as means over the band, in dB.
double ExcessDb(const Problem& problem, const Solution& solution, const RobustOptions& options) {
  const BandScore score = ScoreFilters(problem, solution.levels, solution.filters).overall;
  double leak = 0;
  double weight = 0;
  for (size_t index = 0; index < problem.targets.size(); ++index) {
    if (problem.targets[index].amplitude > 0) continue;
    const ZoneScore& zone = score.control.zones[index];
    leak += problem.targets[index].weight * zone.points * std::pow(10, zone.level_db / 10);
    weight += problem.targets[index].weight * zone.points;
  }
  return std::max(
      score.drive_db - options.max_drive_db.value_or(INFINITY),
      weight > 0 ? dsp::DbFromPower(leak / weight) - options.max_silent_db.value_or(INFINITY) : 0);
}

}  // namespace

absl::StatusOr<SpectralDrive> MatchPressureRobustly(const Problem& problem, const Levels& levels,
                                                    const SampledProblem& sampled,
                                                    const RobustOptions& options,
                                                    const Signals& signals) {
  return RobustDesign(problem, levels, sampled, options, signals).Run();
}

absl::StatusOr<Solution> DesignRobustFilters(const Problem& problem, const RobustOptions& options,
                                             const Signals& signals) {
  ASSIGN_OR_RETURN(Solution solution,
                   DesignOnBins(problem, [&](const Levels& levels, const SampledProblem& sampled) {
                     return MatchPressureRobustly(problem, levels, sampled, options, signals);
                   }));
  if (!options.max_drive_db && !options.max_silent_db) return solution;
  const double excess_db = ExcessDb(problem, solution, options);
  if (excess_db <= 0) return solution;
  const float gain = dsp::AmplitudeFromDb(-excess_db);
  for (float& tap : solution.filters.samples()) tap *= gain;
  solution.peak_gain *= gain;
  absl::StrAppendFormat(&solution.summary.stop_reason,
                        "; the filters were turned down by %.1f dB to keep the limits", excess_db);
  return solution;
}

}  // namespace zoned::solvers
