#include "proto/comparison_text.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"

namespace zoned {
namespace {

std::string Contrast(const v1::Score& score, int decimals, const char* absent) {
  return score.has_contrast_db() ? absl::StrFormat("%.*f", decimals, score.contrast_db()) : absent;
}

}  // namespace

double LoudestLevelDb(const v1::Score& score) {
  double level = -INFINITY;
  for (const v1::ZoneScore& zone : score.zones()) level = std::max(level, zone.level_db());
  return level;
}

const v1::Score& JudgedScore(const v1::BandReport& band) {
  return band.has_between() ? band.between() : band.control();
}

std::string ComparisonTable(const v1::Comparison& comparison) {
  std::string rows;
  std::string notes;
  bool between = false;
  for (const v1::ComparedMethod& method : comparison.methods()) {
    if (!method.error().empty()) {
      absl::StrAppendFormat(&notes, "%s gave no filters: %s\n", method.label(), method.error());
      continue;
    }
    const v1::ProgramReport& report = method.report();
    const v1::Score& score = JudgedScore(report.overall());
    between = report.overall().has_between();
    absl::StrAppendFormat(&rows, "%-16s %8s %6.1f %6.1f %7.1f %9.1f %15.2g %8.2f\n", method.label(),
                          Contrast(score, 1, "-"), score.mse_db(), LoudestLevelDb(score),
                          report.overall().effort_db(), report.pre_echo_db(),
                          method.regularization(), report.design_seconds());
    for (const std::string& warning : report.warnings())
      absl::StrAppendFormat(&notes, "%s: %s\n", method.label(), warning);
    if (method.missed_effort()) {
      absl::StrAppendFormat(
          &notes, "%s has %s effort than the aim, as no usable regularization brings it closer\n",
          method.label(), report.overall().effort_db() > comparison.effort_db() ? "more" : "less");
    }
  }
  return absl::StrFormat(
      "program %s, %s the control points, %s; levels in dB\n%-16s %8s %6s %6s %7s %9s %15s "
      "%8s\n%s%s",
      comparison.program(), between ? "between" : "at",
      comparison.has_effort_db()
          ? absl::StrFormat("at an array effort of %.1f dB", comparison.effort_db())
          : "each at its own array effort",
      "METHOD", "CONTRAST", "ERROR", "LEVEL", "EFFORT", "PRE-ECHO", "REGULARIZATION", "SECONDS",
      rows, notes);
}

std::string ComparisonCsv(const v1::Comparison& comparison) {
  std::string text = "method,low_hz,high_hz,contrast_db,mse_db,effort_db\n";
  for (const v1::ComparedMethod& method : comparison.methods()) {
    for (const v1::BandReport& band : method.report().bands()) {
      absl::StrAppendFormat(&text, "%s,%.1f,%.1f,%s,%.2f,%.2f\n", method.label(),
                            band.band().low_hz(), band.band().high_hz(),
                            Contrast(JudgedScore(band), 2, ""), JudgedScore(band).mse_db(),
                            band.effort_db());
    }
  }
  return text;
}

}  // namespace zoned
