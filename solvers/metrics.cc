#include "solvers/metrics.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "dsp/decibels.h"
#include "dsp/frequency_response.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

using dsp::DbFromPower;

// Sums over one zone's places, at each frequency.
struct ZoneSums {
  int points = 0;
  std::vector<double> error;
  std::vector<double> energy;
  // Of the transfer functions, as a mean over loudspeakers.
  std::vector<double> transfer_energy;
  // The part of `energy`, and of `error`, that is aliasing.
  std::vector<double> aliasing;
};

// A run of the scored frequencies.
struct Range {
  double Mean(const std::vector<double>& values) const {
    return std::accumulate(values.begin() + first, values.begin() + end, 0.0) / (end - first);
  }

  int first = 0;
  int end = 0;
};

class Field {
 public:
  // The powers that `aliases` give are added to that of `drive`.
  Field(const Problem& problem, double unit, std::span<const double> hertz, const Spectra& drive,
        std::span<const Spectra> aliases = {})
      : problem_(problem), aliases_(aliases), drive_energy_(hertz.size()) {
    for (const Target& target : problem.targets) {
      control_.push_back(SumOver(target, target.control, unit, hertz, drive));
      has_between_ |= !target.between.places.empty();
      between_.push_back(target.between.places.empty()
                             ? control_.back()
                             : SumOver(target, target.between, unit, hertz, drive));
    }
    for (int bin = 0; bin < drive.bins(); ++bin) {
      for (int row = 0; row < drive.rows(); ++row)
        drive_energy_[bin] += std::norm(drive.Get(row, bin));
    }
  }

  BandScore ScoreOver(Range range, const Band& band) const {
    BandScore score = {.band = band, .control = Summarise(control_, range)};
    if (has_between_) score.between = Summarise(between_, range);
    const double drive = range.Mean(drive_energy_);
    const ZoneSums& loudest = control_[loudest_index()];
    score.drive_db = DbFromPower(drive);
    score.effort_db = DbFromPower(drive * range.Mean(loudest.transfer_energy) /
                                  (range.Mean(loudest.energy) + kTiny));
    return score;
  }

 private:
  size_t loudest_index() const { return &problem_.Loudest() - problem_.targets.data(); }

  ZoneSums SumOver(const Target& target, const Points& points, double unit,
                   std::span<const double> hertz, const Spectra& drive) const {
    const std::vector<double> zeros(hertz.size());
    ZoneSums sums = {static_cast<int>(points.places.size()), zeros, zeros, zeros, zeros};
    std::vector<double> wanted(hertz.size());
    std::ranges::transform(hertz, wanted.begin(), [&](double f) { return target.AmplitudeAt(f); });
    problem_.room->VisitTransfer(points.places, hertz, [&](int first, const Spectra& transfer) {
      dsp::AlignedVector<Lanes> field(transfer.rows() / drive.rows());
      for (int block = 0; block < transfer.blocks(); ++block) {
        RealLanes aliasing;
        for (const Spectra& alias : aliases_) {
          Multiply(transfer.block(block), alias.block(block), field);
          aliasing = aliasing + Energy(field);
        }
        Multiply(transfer.block(block), drive.block(block), field);
        const RealLanes transfer_energy = Energy(transfer.block(block));
        for (int lane = 0; lane < transfer.lanes_in(block); ++lane) {
          const int bin = block * kLanes + lane;
          sums.transfer_energy[bin] += transfer_energy[lane] / (unit * unit * drive.rows());
          for (std::vector<double>* sum : {&sums.aliasing, &sums.energy, &sums.error})
            (*sum)[bin] += aliasing[lane] / (unit * unit);
          for (size_t row = 0; row < field.size(); ++row) {
            const double level = std::sqrt(field[row].Norm(lane)) / unit;
            const double error = level - wanted[bin] * points.factors[first + row];
            sums.error[bin] += error * error;
            sums.energy[bin] += level * level;
          }
        }
      }
    });
    return sums;
  }

  Score Summarise(const std::vector<ZoneSums>& zones, Range range) const {
    Score score;
    double error = 0;
    double silent_energy = 0;
    double silent_aliasing = 0;
    int points = 0;
    int silent_points = 0;
    for (size_t i = 0; i < zones.size(); ++i) {
      const double zone_error = range.Mean(zones[i].error);
      const double zone_energy = range.Mean(zones[i].energy);
      score.zones.push_back({DbFromPower(zone_error / zones[i].points),
                             DbFromPower(zone_energy / zones[i].points), zones[i].points});
      error += zone_error;
      points += zones[i].points;
      if (problem_.targets[i].amplitude > 0) continue;
      silent_energy += zone_energy;
      silent_aliasing += range.Mean(zones[i].aliasing);
      silent_points += zones[i].points;
    }
    score.mse_db = DbFromPower(error / points);
    if (silent_points > 0)
      score.contrast_db =
          score.zones[loudest_index()].level_db - DbFromPower(silent_energy / silent_points);
    if (silent_aliasing > 0)
      score.aliasing_loss_db = -DbFromPower(std::max(1 - silent_aliasing / silent_energy, 0.0));
    return score;
  }

  const Problem& problem_;
  std::span<const Spectra> aliases_;
  std::vector<ZoneSums> control_;
  std::vector<ZoneSums> between_;
  bool has_between_ = false;
  std::vector<double> drive_energy_;
};

std::vector<BandScore> ScoreParts(const Band& band, int per_octave, const Field& field,
                                  std::span<const double> hertz) {
  const auto index = [&](double edge) {
    return static_cast<int>(std::ranges::lower_bound(hertz, edge) - hertz.begin());
  };
  std::vector<BandScore> scores;
  for (const Band& part : OctaveParts(band, per_octave)) {
    const Range range = {index(part.low_hz), index(part.high_hz)};
    if (range.end > range.first) scores.push_back(field.ScoreOver(range, part));
  }
  return scores;
}

Scores ScoreBands(const Problem& problem, const Field& field, std::span<const double> hertz) {
  return {field.ScoreOver({0, static_cast<int>(hertz.size())}, problem.band),
          ScoreParts(problem.band, 1, field, hertz), ScoreParts(problem.band, 3, field, hertz)};
}

}  // namespace

std::vector<Band> OctaveParts(const Band& band, int per_octave) {
  constexpr double kFirstEdgeHz = 62.5 * std::numbers::sqrt2;
  std::vector<Band> parts;
  double low = band.low_hz;
  for (int part = 0; low < band.high_hz; ++part) {
    const double high = std::min(kFirstEdgeHz * std::exp2(1.0 * part / per_octave), band.high_hz);
    if (high > low) parts.push_back({std::exchange(low, high), high});
  }
  return parts;
}

Spectra FilterResponse(const dsp::Signal& filters, double sample_rate,
                       std::span<const double> hertz) {
  Spectra drive(filters.channels(), hertz.size());
  dsp::FrequencyResponse response(filters.frames(), sample_rate, hertz);
  for (int row = 0; row < filters.channels(); ++row)
    SetRow(response.Evaluate(filters.channel(row)), row, drive);
  return drive;
}

Scores ScoreFilters(const Problem& problem, const Levels& levels, const dsp::Signal& filters) {
  const std::vector<double> hertz = ScoringFrequencies(problem.band);
  const Field field(problem, levels.unit, hertz,
                    FilterResponse(filters, problem.sample_rate, hertz));
  return ScoreBands(problem, field, hertz);
}

Scores ScoreFilters(const Problem& problem, const Levels& levels,
                    const dsp::SubbandFilters& filters) {
  const std::vector<double> hertz = ScoringFrequencies(problem.band);
  const Spectra drive = FilterResponse(filters.EquivalentFir(), problem.sample_rate, hertz);
  // The aliasing is the mean power of how the response differs from one phase of the decimation to
  // another.
  const int phases = filters.bank()->decimation();
  const RealLanes gain = RealLanes::All(1 / std::sqrt(phases));
  std::vector<Spectra> aliases;
  for (int phase = 0; phase < phases; ++phase) {
    Spectra& alias = aliases.emplace_back(
        FilterResponse(filters.ImpulseResponse(phase), problem.sample_rate, hertz));
    for (int block = 0; block < drive.blocks(); ++block) {
      for (int row = 0; row < drive.rows(); ++row)
        alias.block(block)[row] = gain * (alias.block(block)[row] - drive.block(block)[row]);
    }
  }
  return ScoreBands(problem, Field(problem, levels.unit, hertz, drive, aliases), hertz);
}

BandScore ScoreWeights(const Problem& problem, double hertz, const Weights& weights) {
  Spectra drive(static_cast<int>(weights.drive.size()), 1);
  for (int row = 0; row < drive.rows(); ++row)
    drive.Set(row, 0, std::complex<float>(weights.drive[row]));
  return Field(problem, weights.levels.unit, {&hertz, 1}, drive).ScoreOver({0, 1}, {hertz, hertz});
}

}  // namespace zoned::solvers
