// design set, report, compare and filters: how filters are designed, and what came of it.

#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/zonectl/change.h"
#include "client/zonectl/download.h"
#include "client/zonectl/method_choice.h"
#include "client/zonectl/report_text.h"
#include "client/zonectl/terminal.h"
#include "client/zonectl/wav_file.h"
#include "proto/comparison_text.h"
#include "proto/json.h"
#include "proto/method_name.h"
#include "proto/text_file.h"

namespace zoned::zonectl {
namespace {

using client::Client;

// In place of a number, gives the choice back to the daemon.
constexpr char kAutomatic[] = "auto";

absl::Status SetDesign(const Client& daemon, const Arguments& arguments) {
  v1::UpdateDesignRequest request;
  v1::Design& design = *request.mutable_design();
  const auto touches = [&](const char* option, const char* field) {
    if (arguments.Has(option)) request.mutable_update_mask()->add_paths(field);
    return arguments.Has(option);
  };
  if (touches("--taps", "taps")) design.set_taps(arguments.Index("--taps"));
  if (touches("--band", "band")) {
    design.mutable_band()->set_low_hz(arguments.Number("--band", 0));
    design.mutable_band()->set_high_hz(arguments.Number("--band", 1));
  }
  const absl::StatusOr<v1::Method> method = ReadMethod(arguments, "--method");
  if (!method.ok()) return method.status();
  if (touches("--method", "method")) *design.mutable_method() = *method;
  if (touches("--level-reference", "level_reference")) {
    design.set_level_reference(arguments.Text("--level-reference") == "absolute"
                                   ? v1::LEVEL_REFERENCE_ABSOLUTE
                                   : v1::LEVEL_REFERENCE_LOUDSPEAKER);
  }
  if (touches("--out-of-band", "out_of_band")) {
    design.set_out_of_band(arguments.Text("--out-of-band") == "beam" ? v1::OUT_OF_BAND_BEAM
                                                                     : v1::OUT_OF_BAND_MUTE);
  }
  if (touches("--max-gain", "max_gain_db") && arguments.Text("--max-gain") != kAutomatic) {
    const absl::StatusOr<double> gain_db = ParseNumber("--max-gain", arguments.Text("--max-gain"));
    if (!gain_db.ok()) return gain_db.status();
    design.set_max_gain_db(*gain_db);
  }
  if (touches("--delay", "delay_seconds") && arguments.Text("--delay") != kAutomatic) {
    const absl::StatusOr<double> seconds = ParseNumber("--delay", arguments.Text("--delay"));
    if (!seconds.ok()) return seconds.status();
    design.set_delay_seconds(*seconds);
  }
  if (!request.has_update_mask()) {
    return UsageError("nothing to change; see `zonectl design set --help`");
  }
  return MakeChange(daemon, arguments, &Client::UpdateDesign, std::move(request));
}

absl::Status ShowReport(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::Report> report = daemon.GetReport(arguments.Text("PROGRAM"));
  if (!report.ok()) return report.status();
  return Print(arguments.Has("--json") ? ToJson(*report)
                                       : ReportText(*report, arguments.Has("--bands")));
}

absl::Status CompareMethods(const Client& daemon, const Arguments& arguments) {
  v1::CompareMethodsRequest request;
  request.set_program(arguments.Text("PROGRAM"));
  request.set_keep_regularization(arguments.Has("--keep-regularization"));
  if (arguments.Has("--effort")) request.set_effort_db(arguments.Number("--effort"));
  for (const std::string& text : arguments.Texts("--method")) {
    const absl::StatusOr<v1::Method> method = MethodFromText(text);
    if (!method.ok()) return UsageError(absl::StrCat("--method: ", method.status().message()));
    *request.add_methods() = *method;
  }
  const absl::StatusOr<v1::Comparison> comparison = [&] {
    const Progress progress("comparing methods");
    return daemon.CompareMethods(request);
  }();
  if (!comparison.ok()) return comparison.status();
  absl::Status status =
      Print(arguments.Has("--json") ? ToJson(*comparison) : ComparisonTable(*comparison));
  if (arguments.Has("--plot"))
    status.Update(WriteTextFile(arguments.Text("--plot"), comparison->plot_svg()));
  return status;
}

absl::Status PrintChunks(const client::Filters& filters) {
  v1::FilterChunk chunk;
  chunk.set_revision(filters.revision);
  chunk.set_sample_rate(filters.sample_rate);
  chunk.set_loudspeakers(static_cast<int>(filters.taps.size()));
  absl::Status status;
  for (int i = 0; i < chunk.loudspeakers() && status.ok(); ++i) {
    chunk.set_loudspeaker(i);
    chunk.mutable_taps()->Assign(filters.taps[i].begin(), filters.taps[i].end());
    status = Print(ToJsonLine(chunk));
  }
  return status;
}

absl::Status DownloadFilters(const Client& daemon, const Arguments& arguments) {
  const std::string path = arguments.Text("--out");
  if (path == "-" || (path.empty() && !arguments.Has("--json"))) {
    return UsageError("name a file with --out FILE.wav, or print the filters with --json");
  }
  const absl::StatusOr<client::Filters> filters = [&] {
    const Progress progress("downloading filters");
    return daemon.DownloadFilters(arguments.Text("PROGRAM"));
  }();
  if (!filters.ok()) return filters.status();
  if (!path.empty()) {
    absl::Status status = WriteFloatWav(path, filters->sample_rate, filters->taps);
    if (!status.ok()) return status;
  }
  if (arguments.Has("--json")) return PrintChunks(*filters);
  return Print(absl::StrFormat("wrote %s: %d loudspeakers, %d taps at %d Hz, revision %d\n",
                               Printable(path), filters->taps.size(), filters->taps[0].size(),
                               filters->sample_rate, filters->revision));
}

absl::Status ExportFilters(const Client& daemon, const Arguments& arguments) {
  return Download(arguments, arguments.Text("--out"), /*single=*/false,
                  [&](const Client::FileReader& write) { return daemon.ExportFilters(write); });
}

}  // namespace

std::vector<Command> DesignCommands() {
  const std::vector<Parameter> settings = {
      {"--taps N", "Length of each filter, in samples: 16 to 65536", ValueType::kIndex},
      {"--band LOW HIGH", "Where the sound field is controlled, in Hz", ValueType::kNumber},
      {"--method NAME", MethodList()},
      MethodOptionParameter(),
      {"--level-reference loudspeaker|absolute", "What an amplitude of 1 means"},
      {"--out-of-band mute|beam", "What becomes of a program outside the band"},
      {"--max-gain DB", "The bound on every filter's gain, in dB, or auto"},
      {"--delay SECONDS", "The delay that the filters add, or auto"},
  };
  return {
      {.name = "design",
       .help = "Change how filters are designed",
       .subcommands = {{"set", "Change the settings that are given, and keep the others",
                        WithChangeParameters(settings), SetDesign}}},
      {"report",
       "Show what the newest filters achieve, at control points and between them",
       {{"[PROGRAM]", "A program's id. Default: all"}, {"--bands", "Add a row for each octave"}},
       ShowReport},
      {"compare",
       "Try several methods on a program at equal array effort, and change nothing",
       {{"[PROGRAM]", "A program's id. Default: the first"},
        {"--method METHOD...",
         "Names, or JSON as in a scene. Default: its own and the main others"},
        {"--effort DB", "The array effort. Default: the first method's", ValueType::kNumber},
        {"--keep-regularization", "Leave each method at its own effort"},
        {"--plot FILE", "An SVG file to write: contrast, error and effort over frequency",
         ValueType::kPath}},
       CompareMethods},
      {"filters",
       "Download a program's newest filters",
       {{"PROGRAM", "The program's id"},
        {"--out FILE", "A WAV file to write: 32-bit float, a channel per loudspeaker",
         ValueType::kPath}},
       DownloadFilters},
      {"export",
       "Write all programs' filters as WAV files, with a configuration for CamillaDSP",
       {{"--out FOLDER", "A new folder", ValueType::kPath}},
       ExportFilters},
  };
}

}  // namespace zoned::zonectl
