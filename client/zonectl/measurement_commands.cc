// measure and verify: the commands that play sweeps.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/zonectl/calibration_work.h"
#include "client/zonectl/table.h"
#include "proto/json.h"
#include "proto/text_file.h"

namespace zoned::zonectl {
namespace {

using client::Client;
using Microphones = google::protobuf::RepeatedPtrField<v1::MicrophoneInput>;

constexpr size_t kMostFileBytes = 1 << 20;

absl::Status ReadMicrophones(const Arguments& arguments, Microphones& microphones) {
  const int count = std::ssize(arguments.Texts("--inputs"));
  if (count == 0) return UsageError("name the microphones' inputs, as in --inputs 0 1");
  for (const char* option : {"--corrections", "--sensitivities", "--zones", "--microphones"}) {
    if (arguments.Has(option) && std::ssize(arguments.Texts(option)) != count)
      return UsageError(absl::StrCat(option, " needs a value for each of the ", count, " inputs"));
  }
  for (int index = 0; index < count; ++index) {
    v1::MicrophoneInput& microphone = *microphones.Add();
    microphone.set_input(arguments.Index("--inputs", index));
    microphone.set_sensitivity_db(arguments.Number("--sensitivities", index));
    if (arguments.Has("--zones"))
      microphone.mutable_spot()->set_zone(arguments.Text("--zones", index));
    if (arguments.Has("--microphones"))
      microphone.mutable_spot()->set_microphone(arguments.Index("--microphones", index));
    if (!arguments.Has("--corrections")) continue;
    const absl::StatusOr<std::string> bytes =
        ReadFileBytes(arguments.Text("--corrections", index), kMostFileBytes);
    if (!bytes.ok()) return bytes.status();
    if (bytes->empty())
      return absl::InvalidArgumentError(arguments.Text("--corrections", index) + ": is empty");
    microphone.set_correction_file(*bytes);
  }
  return absl::OkStatus();
}

v1::Sweep SweepOf(const Arguments& arguments) {
  v1::Sweep sweep;
  if (arguments.Has("--level")) sweep.set_level_db(arguments.Number("--level"));
  sweep.set_seconds(arguments.Number("--seconds"));
  sweep.set_repeats(arguments.Index("--repeats"));
  sweep.set_response_seconds(arguments.Number("--response-seconds"));
  if (arguments.Has("--band")) {
    sweep.mutable_band()->set_low_hz(arguments.Number("--band", 0));
    sweep.mutable_band()->set_high_hz(arguments.Number("--band", 1));
  }
  return sweep;
}

// The daemon knows the files only by their fields.
absl::Status NamingFiles(const Arguments& arguments, const absl::Status& status) {
  std::string message(status.message());
  const auto replace = [&](const std::string& field, const std::string& path) {
    if (message.starts_with(field)) message.replace(0, field.size(), path);
  };
  replace("positions_table", arguments.Text("--positions"));
  for (int index = 0; index < std::ssize(arguments.Texts("--corrections")); ++index)
    replace(absl::StrCat("microphones[", index, "].correction_file"),
            arguments.Text("--corrections", index));
  return {status.code(), message};
}

std::string RoundTable(const v1::RoundReport& report, int microphones) {
  std::vector<std::string> headings = {">LOUDSPEAKER"};
  for (int index = 0; index < microphones; ++index)
    headings.push_back(absl::StrCat(">MIC ", index));
  headings.insert(headings.end(), {">PEAK dBFS", "FAULT"});
  Table table(headings);
  for (int first = 0; microphones > 0 && first + microphones <= report.paths_size();
       first += microphones) {
    const int loudspeaker = report.paths(first).loudspeaker();
    std::vector<std::string> cells = {absl::StrCat(loudspeaker)};
    double peak_db = -200;
    std::string fault = std::ranges::count(report.dead_loudspeakers(), loudspeaker) > 0 ? "dead"
                        : std::ranges::count(report.reversed_loudspeakers(), loudspeaker) > 0
                            ? "reversed"
                            : "";
    for (int index = first; index < first + microphones; ++index) {
      const v1::PathReport& path = report.paths(index);
      cells.push_back(absl::StrFormat("%s%.0f", path.clipped() ? "!" : "", path.noise_margin_db()));
      peak_db = std::max(peak_db, path.peak_db());
      if (path.clipped() && fault.empty()) fault = "clipped";
    }
    cells.insert(cells.end(), {Decibels(peak_db), fault});
    table.AddRow(cells);
  }
  return "noise margin of each path, in dB:\n" + table.ToString() + "\n";
}

absl::Status Measure(const Client& daemon, const Arguments& arguments) {
  if (arguments.Has("--loopback") && arguments.Has("--latency"))
    return UsageError("give --loopback or --latency, not both");
  v1::MeasureRoomRequest request;
  request.set_id(arguments.Text("ID"));
  request.set_loudspeakers(arguments.Index("--loudspeakers"));
  request.set_first_microphone(arguments.Index("--first-microphone"));
  if (absl::Status status = ReadMicrophones(arguments, *request.mutable_microphones());
      !status.ok())
    return status;
  if (arguments.Has("--positions")) {
    const absl::StatusOr<std::string> bytes =
        ReadFileBytes(arguments.Text("--positions"), kMostFileBytes);
    if (!bytes.ok()) return bytes.status();
    if (bytes->empty())
      return absl::InvalidArgumentError(arguments.Text("--positions") + ": is empty");
    request.set_positions_table(*bytes);
  }
  *request.mutable_sweep() = SweepOf(arguments);
  *request.mutable_options() = ImportOptionsOf(arguments);
  if (arguments.Has("--latency")) request.set_latency_seconds(arguments.Number("--latency"));
  if (arguments.Has("--loopback")) {
    request.mutable_loopback()->set_output(arguments.Index("--loopback", 0));
    request.mutable_loopback()->set_input(arguments.Index("--loopback", 1));
  }
  const absl::StatusOr<v1::MeasureRoomResponse> result = [&] {
    Progress progress("measuring");
    return daemon.MeasureRoom(request,
                              [&](const v1::Task& task) { progress.Update(task.activity()); });
  }();
  if (!result.ok()) return NamingFiles(arguments, result.status());
  if (arguments.Has("--json")) return Print(ToJson(*result));
  absl::Status status = Print(RoundTable(result->report(), result->calibration().microphones()));
  status.Update(PrintStored(arguments, result->calibration()));
  return status;
}

std::string VerificationText(const v1::ProgramVerification& program) {
  Table contrast({"BAND Hz", ">PREDICTED dB", ">MEASURED dB"});
  const auto add = [&](const v1::VerifiedContrast& each) {
    contrast.AddRow({absl::StrFormat("%.0f-%.0f", each.band().low_hz(), each.band().high_hz()),
                     Decibels(each.predicted_db()), Decibels(each.measured_db())});
  };
  add(program.overall());
  for (const v1::VerifiedContrast& band : program.bands()) add(band);
  Table levels({">INPUT", "ZONE", ">PREDICTED dB", ">MEASURED dB", ">OVER NOISE dB"});
  for (const v1::VerifiedLevel& each : program.microphones()) {
    levels.AddRow({absl::StrCat(each.input()), each.zone(), Decibels(each.predicted_db()),
                   Decibels(each.measured_db()), Decibels(each.noise_margin_db())});
  }
  const std::string name = "program " + Printable(program.program());
  return (program.has_overall() ? name + ", contrast:\n" + contrast.ToString() + "\n" : "") + name +
         ", levels:\n" + levels.ToString();
}

absl::Status Verify(const Client& daemon, const Arguments& arguments) {
  if (arguments.Has("--zones") && arguments.Has("--microphones"))
    return UsageError("give --zones or --microphones, not both");
  v1::VerifyZonesRequest request;
  request.set_program(arguments.Text("PROGRAM"));
  request.set_first_microphone(arguments.Index("--first-microphone"));
  if (absl::Status status = ReadMicrophones(arguments, *request.mutable_microphones());
      !status.ok())
    return status;
  *request.mutable_sweep() = SweepOf(arguments);
  const absl::StatusOr<v1::Verification> result = [&] {
    const TaskProgress progress(daemon, "", "waiting for the filters");
    return daemon.VerifyZones(request);
  }();
  if (!result.ok()) return NamingFiles(arguments, result.status());
  for (const std::string& warning : result->warnings()) PrintWarning(warning);
  if (arguments.Has("--json")) return Print(ToJson(*result));
  std::string text;
  for (const v1::ProgramVerification& program : result->programs())
    text += (text.empty() ? "" : "\n") + VerificationText(program);
  return Print(text);
}

std::vector<Parameter> WithSweepParameters(std::vector<Parameter> parameters) {
  parameters.insert(
      parameters.begin() + 1,
      {{"--inputs INPUT...", "The device's inputs that have a microphone", ValueType::kIndex},
       {"--corrections FILE...", "Each microphone's response, as lines of Hz and dB",
        ValueType::kPath},
       {"--sensitivities DB...", "How much more sensitive each one is", ValueType::kNumber},
       {"--level DBFS", "The sweep's peak, at most -6. Default: -20", ValueType::kNumber},
       {"--seconds S", "The sweep's length. Default: 2", ValueType::kNumber},
       {"--repeats N", "How many sweeps are averaged. Default: 1", ValueType::kIndex},
       {"--response-seconds S", "How long the room rings. Default: 0.5", ValueType::kNumber}});
  return parameters;
}

}  // namespace

std::vector<Command> MeasurementCommands() {
  return {
      {"measure", "Play a sweep through each loudspeaker, and store the room as a calibration",
       WithImportParameters(WithSweepParameters(
           {{"ID", "The new calibration's id"},
            {"--band LOW HIGH", "What is swept, in Hz. Default: 50 16000", ValueType::kNumber},
            {"--loopback OUTPUT INPUT", "A cable that gives the device's latency",
             ValueType::kIndex},
            {"--latency SECONDS", "The device's latency, if you know it", ValueType::kNumber},
            {"--positions FILE", "A table of loudspeakers and microphones", ValueType::kPath},
            {"--first-microphone INDEX", "The table's microphone that the first input stands at",
             ValueType::kIndex},
            {"--loudspeakers N", "How many there are. Default: the table's, or else the scene's",
             ValueType::kIndex}})),
       Measure},
      {"verify", "Play a sweep through the filters, and set measured contrast beside predicted",
       WithSweepParameters(
           {{"[PROGRAM]", "Default: all programs"},
            {"--zones ID...", "The zone in whose centre each input's microphone stands"},
            {"--microphones INDEX...", "Or the calibration's microphone at whose place it stands",
             ValueType::kIndex},
            {"--first-microphone INDEX",
             "Or that of the first, with the others following. Default: 0", ValueType::kIndex}}),
       Verify},
  };
}

}  // namespace zoned::zonectl
