#include "server/report.h"

#include <algorithm>

#include "dsp/decibels.h"
#include "server/shortcomings.h"
#include "solvers/metrics.h"
#include "solvers/transient.h"

namespace zoned::server {
namespace {

v1::Score ToProto(const solvers::Score& score, const solvers::Problem& problem) {
  v1::Score result;
  result.set_mse_db(score.mse_db);
  if (score.contrast_db) result.set_contrast_db(*score.contrast_db);
  for (size_t index = 0; index < score.zones.size(); ++index) {
    v1::ZoneScore& zone = *result.add_zones();
    zone.set_zone(problem.targets[index].zone);
    zone.set_mse_db(score.zones[index].mse_db);
    zone.set_level_db(score.zones[index].level_db);
    zone.set_points(score.zones[index].points);
  }
  return result;
}

v1::BandReport ToProto(const solvers::BandScore& score, const solvers::Problem& problem) {
  v1::BandReport result;
  result.mutable_band()->set_low_hz(score.band.low_hz);
  result.mutable_band()->set_high_hz(score.band.high_hz);
  *result.mutable_control() = ToProto(score.control, problem);
  if (score.between) *result.mutable_between() = ToProto(*score.between, problem);
  result.set_drive_db(score.drive_db);
  result.set_effort_db(score.effort_db);
  return result;
}

v1::ProgramReport Describe(const Brief& brief, const solvers::Levels& levels,
                           const solvers::Summary& summary) {
  v1::ProgramReport report;
  report.set_method(brief.designer.name);
  report.set_max_gain_db(dsp::DbFromAmplitude(levels.max_gain));
  report.set_unit_amplitude(levels.unit);
  report.set_iterations(summary.iterations);
  report.set_stop_reason(summary.stop_reason);
  for (const std::string& warning : brief.warnings) report.add_warnings(warning);
  return report;
}

}  // namespace

v1::ProgramReport ReportFilters(const Brief& brief, const solvers::Solution& solution,
                                Bands bands) {
  const solvers::Problem& problem = brief.problem;
  v1::ProgramReport report = Describe(brief, solution.levels, solution.summary);
  const std::optional<dsp::SubbandFilters>& subbands = solution.subbands;
  const dsp::Signal played = subbands ? subbands->EquivalentFir() : solution.filters;
  const solvers::Scores scores = subbands
                                     ? solvers::ScoreFilters(problem, solution.levels, *subbands)
                                     : solvers::ScoreFilters(problem, solution.levels, played);
  *report.mutable_overall() = ToProto(scores.overall, problem);
  for (const solvers::BandScore& band :
       bands == Bands::kOctaves ? scores.octaves : scores.third_octaves)
    *report.add_bands() = ToProto(band, problem);
  const solvers::Transient transient = solvers::MeasureTransient(problem, played);
  report.set_latency_seconds(transient.latency_seconds);
  report.set_pre_echo_db(transient.pre_echo_db);
  report.set_time_spread_seconds(transient.spread_seconds);
  const double bank_delay = subbands ? subbands->bank()->delay_samples() : 0;
  report.set_delay_seconds(problem.DelaySeconds() + bank_delay / problem.sample_rate);
  report.set_peak_gain_db(dsp::DbFromAmplitude(solution.peak_gain));
  for (const std::string& warning : Shortcomings(problem, solution, played, scores, transient))
    report.add_warnings(warning);
  return report;
}

v1::ProgramReport ReportWeights(const Brief& brief, double hertz, const solvers::Weights& weights) {
  v1::ProgramReport report = Describe(brief, weights.levels, weights.summary);
  *report.mutable_overall() =
      ToProto(solvers::ScoreWeights(brief.problem, hertz, weights), brief.problem);
  double peak = 0;
  for (const std::complex<double> drive : weights.drive) peak = std::max(peak, std::abs(drive));
  report.set_peak_gain_db(dsp::DbFromAmplitude(peak));
  return report;
}

}  // namespace zoned::server
