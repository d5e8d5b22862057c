#include "client/zonectl/report_text.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/zonectl/table.h"

namespace zoned::zonectl {
namespace {

std::string Summary(const v1::ProgramReport& report) {
  Table table({"", ""});
  table.AddRow({"program", report.revision() == 0
                               ? report.program()
                               : absl::StrCat(report.program(), ", revision ", report.revision())});
  table.AddRow(
      {"method", absl::StrFormat("%s, %d iterations in %.2f s%s%s", report.method(),
                                 report.iterations(), report.design_seconds(),
                                 report.stop_reason().empty() ? "" : "; ", report.stop_reason())});
  table.AddRow(
      {"latency", absl::StrFormat("%.1f ms, of which the filters add %.1f ms",
                                  1e3 * report.latency_seconds(), 1e3 * report.delay_seconds())});
  table.AddRow({"impulse", absl::StrFormat("pre-echo %s dB, time spread %.1f ms",
                                           Decibels(report.pre_echo_db()),
                                           1e3 * report.time_spread_seconds())});
  table.AddRow({"peak gain", absl::StrCat(Decibels(report.peak_gain_db()), " dB, bounded at ",
                                          Decibels(report.max_gain_db()), " dB")});
  for (const std::string& warning : report.warnings()) table.AddRow({"warning", warning});
  return table.ToString();
}

std::string Contrast(const v1::Score& score) {
  return score.has_contrast_db() ? Decibels(score.contrast_db()) : "";
}

std::vector<std::string> BandRow(const v1::BandReport& report, const char* note) {
  return {absl::StrFormat("%.0f-%.0f%s", report.band().low_hz(), report.band().high_hz(), note),
          Decibels(report.control().mse_db()),
          report.has_between() ? Decibels(report.between().mse_db()) : "",
          Contrast(report.control()),
          Contrast(report.between()),
          Decibels(report.effort_db()),
          Decibels(report.drive_db())};
}

std::string BandTable(const v1::ProgramReport& report, bool with_bands) {
  Table table(
      {"BAND Hz", ">ERROR dB", ">between", ">CONTRAST dB", ">between", ">EFFORT dB", ">DRIVE dB"});
  table.AddRow(BandRow(report.overall(), " (all)"));
  if (with_bands) {
    for (const v1::BandReport& band : report.bands()) table.AddRow(BandRow(band, ""));
  }
  return table.ToString();
}

std::string ZoneTable(const v1::BandReport& overall) {
  Table table({"ZONE", ">ERROR dB", ">between", ">LEVEL dB", ">between", ">POINTS", ">between"});
  for (const v1::ZoneScore& control : overall.control().zones()) {
    const v1::ZoneScore* between = nullptr;
    for (const v1::ZoneScore& candidate : overall.between().zones()) {
      if (candidate.zone() == control.zone()) between = &candidate;
    }
    table.AddRow(
        {control.zone(), Decibels(control.mse_db()),
         between != nullptr ? Decibels(between->mse_db()) : "", Decibels(control.level_db()),
         between != nullptr ? Decibels(between->level_db()) : "", absl::StrCat(control.points()),
         between != nullptr ? absl::StrCat(between->points()) : ""});
  }
  return table.ToString();
}

}  // namespace

std::string ReportText(const v1::Report& report, bool with_bands) {
  if (report.programs().empty()) return "no program has filters\n";
  std::vector<std::string> tables;
  for (const v1::ProgramReport& program : report.programs()) {
    tables.push_back(Summary(program));
    tables.push_back(BandTable(program, with_bands));
    tables.push_back(ZoneTable(program.overall()));
  }
  return absl::StrJoin(tables, "\n");
}

}  // namespace zoned::zonectl
