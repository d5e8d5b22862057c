#include "server/shortcomings.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "server/field_checks.h"
#include "solvers/lane_algebra.h"

namespace zoned::server {
namespace {

using Warnings = std::vector<std::string>;

constexpr double kNoticeableDb = 0.5;
// How far the drive is down, well outside the band or a working band.
constexpr double kPromisedDb = 20;

double WantedDb(const solvers::Target& target, const solvers::Band& band) {
  const std::vector<double> hertz = solvers::ScoringFrequencies(band);
  double over_band = 0;
  for (const double frequency : hertz)
    over_band += std::pow(target.AmplitudeAt(frequency), 2) / hertz.size();
  double over_zone = 0;
  for (const float factor : target.control.factors)
    over_zone += factor * factor / target.control.factors.size();
  return dsp::DbFromPower(over_band * over_zone);
}

// Of the whole band if that falls short, and otherwise of its worst third of an octave.
void WarnOfLevel(const solvers::Problem& problem, size_t index, const solvers::Scores& scores,
                 Warnings& warnings) {
  constexpr double kQuietDb = 4;
  constexpr double kHoleDb = 12;
  const solvers::Target& target = problem.targets[index];
  const auto missing_db = [&](const solvers::BandScore& part) {
    return WantedDb(target, part.band) - part.control.zones[index].level_db;
  };
  const bool overall = missing_db(scores.overall) >= kQuietDb;
  const solvers::BandScore& worst =
      overall ? scores.overall : *std::ranges::max_element(scores.third_octaves, {}, missing_db);
  if (!overall && missing_db(worst) < kHoleDb) return;
  warnings.push_back(absl::StrFormat(
      "zone %s is %.0f dB under its target%s; check its position, design.max_gain_db, which "
      "loudspeakers may play, and the method's regularization, limits and stop_reason",
      Quoted(target.zone), missing_db(worst),
      overall ? ""
              : absl::StrFormat(" from %.0f to %.0f Hz", worst.band.low_hz, worst.band.high_hz)));
}

void WarnOfField(const solvers::Problem& problem, const solvers::Scores& scores,
                 Warnings& warnings) {
  constexpr double kPoorContrastDb = 6;
  constexpr double kOverfitDb = 8;
  for (size_t index = 0; index < problem.targets.size(); ++index) {
    if (problem.targets[index].amplitude > 0) WarnOfLevel(problem, index, scores, warnings);
  }
  const solvers::BandScore& overall = scores.overall;
  const std::optional<double> contrast = overall.control.contrast_db;
  if (!contrast) return;
  if (*contrast < kPoorContrastDb) {
    warnings.push_back(absl::StrFormat(
        "the contrast is only %d dB; move the zones apart, or use more loudspeakers",
        std::lround(*contrast)));
  } else if (overall.between && overall.between->contrast_db < *contrast - kOverfitDb) {
    warnings.push_back(
        absl::StrFormat("the contrast is %.0f dB at the control points but %.0f dB between them; "
                        "put them closer together, or lower the band",
                        *contrast, overall.between->contrast_db.value_or(0)));
  }
}

// Loudspeakers are spared what lies below the band only if the filters are long enough to tell.
void WarnOfRollOff(const solvers::Problem& problem, const dsp::Signal& played, double drive_db,
                   Warnings& warnings) {
  if (problem.beam_out_of_band || problem.band.low_hz == 0) return;
  const solvers::Spectra response = solvers::FilterResponse(
      played, problem.sample_rate,
      solvers::SpreadFrequencies({0, problem.band.low_hz / 4}, solvers::kLanes));
  const solvers::RealLanes drive = solvers::Energy(response.block(0));
  const double down = drive_db - dsp::DbFromPower(std::ranges::max(drive.lanes));
  if (down >= kPromisedDb) return;
  warnings.push_back(
      absl::StrFormat("two octaves below the band the drive is only %.0f dB down; raise "
                      "design.taps, design.delay_seconds or the band's low_hz",
                      down));
}

void WarnOfWorkingBands(const solvers::Problem& problem, const dsp::Signal& played, double drive_db,
                        Warnings& warnings) {
  constexpr double kLowestHz = 10;
  constexpr int kStepsPerOctave = 24;
  if (problem.working_bands.empty()) return;
  std::vector<double> hertz(kStepsPerOctave * std::log2(problem.sample_rate / (2 * kLowestHz)));
  for (size_t bin = 0; bin < hertz.size(); ++bin)
    hertz[bin] = kLowestHz * std::exp2(1.0 * bin / kStepsPerOctave);
  const solvers::Spectra response = solvers::FilterResponse(played, problem.sample_rate, hertz);
  std::vector<double> stray(hertz.size());
  for (int row = 0; row < response.rows(); ++row) {
    const solvers::Band& own = problem.working_bands[row];
    for (int bin = 0; bin < response.bins(); ++bin) {
      if (hertz[bin] <= own.low_hz / 2 || hertz[bin] >= 2 * own.high_hz)
        stray[bin] += std::norm(response.Get(row, bin));
    }
  }
  const auto most = std::ranges::max_element(stray);
  const double down = drive_db - dsp::DbFromPower(*most);
  if (*most == 0 || down >= kPromisedDb) return;
  warnings.push_back(
      absl::StrFormat("at %.0f Hz, an octave or more beyond their working band, loudspeakers have "
                      "a drive only %.0f dB down; raise design.taps or design.delay_seconds",
                      hertz[most - stray.begin()], down));
}

double Energy(const dsp::Signal& filters) {
  const std::span<const float> taps = filters.samples();
  return std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0);
}

void WarnOfBank(const solvers::Solution& solution, const dsp::Signal& played,
                const solvers::BandScore& overall, Warnings& warnings) {
  constexpr double kNoticeableShare = 0.01;
  if (overall.control.aliasing_loss_db > kNoticeableDb) {
    warnings.push_back(
        absl::StrFormat("the filter bank's aliasing costs %.1f dB of contrast; raise "
                        "bank.prototype_taps or lower bank.decimation",
                        overall.control.aliasing_loss_db));
  }
  if (const double cut = 1 - Energy(solution.filters) / Energy(played); cut > kNoticeableShare) {
    warnings.push_back(
        absl::StrFormat("saved or downloaded filters lack %.0f%% of the energy of the subband "
                        "filters that play; to take filters elsewhere, use wpm-td",
                        100 * cut));
  }
}

}  // namespace

Warnings Shortcomings(const solvers::Problem& problem, const solvers::Solution& solution,
                      const dsp::Signal& played, const solvers::Scores& scores,
                      const solvers::Transient& transient) {
  constexpr double kAudiblePreEchoDb = -15;
  // A narrower band rings for longer than pre-echo is allowed, whatever the design.
  constexpr double kLeastWidthHz = 1000;
  Warnings warnings;
  if (const double lost = -dsp::DbFromAmplitude(solution.gain_reduction); lost > kNoticeableDb) {
    warnings.push_back(absl::StrFormat(
        "all filters were turned down by %.1f dB to keep within the bound on gain; raise "
        "design.max_gain_db or the method's regularization",
        lost));
  }
  const solvers::BandScore& overall = scores.overall;
  WarnOfField(problem, scores, warnings);
  if (solution.subbands) WarnOfBank(solution, played, overall, warnings);
  WarnOfRollOff(problem, played, overall.drive_db, warnings);
  WarnOfWorkingBands(problem, played, overall.drive_db, warnings);
  if (transient.pre_echo_db > kAudiblePreEchoDb &&
      problem.band.high_hz - problem.band.low_hz > kLeastWidthHz) {
    warnings.push_back(absl::StrFormat(
        "the pre-echo is %.0f dB, which smears transients; use auto, and raise its compactness",
        transient.pre_echo_db));
  }
  return warnings;
}

}  // namespace zoned::server
