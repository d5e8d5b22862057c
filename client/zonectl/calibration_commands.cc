// The commands on calibrations.

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/zonectl/calibration_work.h"
#include "client/zonectl/change.h"
#include "client/zonectl/download.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "proto/calibration_text.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

constexpr size_t kMaxIdLength = 64;
constexpr size_t kShownDigestLength = 12;

// The folder's name as an id: "My office (2)/" gives "My-office-2". It may be empty.
std::string IdFromFolder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::path path = std::filesystem::absolute(folder, error).lexically_normal();
  if (!path.has_filename()) path = path.parent_path();
  if (std::filesystem::is_regular_file(path, error)) path.replace_extension();
  std::string id;
  bool after_gap = false;
  for (const char letter : path.filename().string()) {
    const bool fits =
        absl::ascii_isalnum(letter) || (!id.empty() && (letter == '_' || letter == '-'));
    if (fits && after_gap) id.push_back('-');
    if (fits) id.push_back(letter);
    after_gap = !fits && !id.empty();
  }
  return id.substr(0, kMaxIdLength);
}

absl::StatusOr<v1::Calibration> SendFolder(const Client& daemon, const std::string& id,
                                           const std::string& folder,
                                           const v1::ImportOptions& options) {
  TaskProgress progress(daemon, id, absl::StrCat("uploading ", folder));
  const auto show = [&](const client::UploadProgress& upload) {
    progress.Update(absl::StrFormat("uploaded %.1f of %.1f MB: %s", upload.sent_bytes / 1e6,
                                    upload.total_bytes / 1e6, upload.file_name));
  };
  return daemon.UploadCalibration(id, folder, show, {}, options);
}

ChangeSender Selection(const Client& daemon, const Arguments& arguments, const std::string& id) {
  v1::SelectCalibrationRequest request;
  request.set_id(id);
  request.set_replace_model(arguments.Has("--replace-model"));
  return [&daemon, request](const v1::ChangeOptions& options) mutable {
    *request.mutable_options() = options;
    return daemon.SelectCalibration(request);
  };
}

absl::Status Upload(const Client& daemon, const Arguments& arguments) {
  for (const char* option : {"--replace-model", "--wait", "--expect-revision"}) {
    if (arguments.Has(option) && !arguments.Has("--select")) {
      return UsageError(absl::StrCat(option, " needs --select"));
    }
  }
  const std::string folder = arguments.Text("PATH");
  const std::string id = arguments.Has("--id") ? arguments.Text("--id") : IdFromFolder(folder);
  if (id.empty()) return UsageError("the calibration needs an id; give one with --id");
  const absl::StatusOr<v1::Calibration> stored =
      SendFolder(daemon, id, folder, ImportOptionsOf(arguments));
  if (!stored.ok()) return stored.status();
  absl::Status printed = PrintStored(arguments, *stored);
  if (!printed.ok() || !arguments.Has("--select")) return printed;

  const ChangeSender select = Selection(daemon, arguments, id);
  if (!arguments.Has("--json")) return MakeChange(daemon, arguments, select);
  // The output stays one JSON document.
  const absl::StatusOr<v1::Change> change = SendChange(arguments, select);
  return change.ok() ? AwaitChange(daemon, arguments, *change) : change.status();
}

absl::Status List(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::ListCalibrationsResponse> list = daemon.ListCalibrations();
  if (!list.ok()) return list.status();
  if (arguments.Has("--json")) return Print(ToJson(*list));
  Table table({"CALIBRATION", "SELECTED", ">LOUDSPEAKERS", ">MICROPHONES", ">SAMPLES", ">RATE Hz",
               "DIGEST"});
  for (const v1::Calibration& calibration : list->calibrations()) {
    table.AddRow({calibration.id(), calibration.id() == list->selected() ? "yes" : "no",
                  absl::StrCat(calibration.loudspeakers()), absl::StrCat(calibration.microphones()),
                  absl::StrCat(calibration.frames()), absl::StrCat(calibration.sample_rate()),
                  calibration.digest().substr(0, kShownDigestLength)});
  }
  return Print(table.ToString());
}

absl::Status Show(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::ListCalibrationsResponse> list = daemon.ListCalibrations();
  if (!list.ok()) return list.status();
  const auto found =
      std::ranges::find(list->calibrations(), arguments.Text("ID"), &v1::Calibration::id);
  if (found == list->calibrations().end())
    return absl::NotFoundError("there is no calibration \"" + arguments.Text("ID") +
                               "\"; list those that are stored");
  if (arguments.Has("--json")) return Print(ToJson(*found));
  std::string text = CalibrationText(*found);
  for (const std::string& warning : found->warnings()) text += "  warning: " + warning + "\n";
  Table table({">Hz", ">ERROR BETWEEN MICROPHONES dB"});
  for (const v1::InterpolationError& each : found->interpolation_errors())
    table.AddRow({absl::StrFormat("%.0f", each.frequency_hz()), Decibels(each.error_db())});
  return Print(found->interpolation_errors().empty() ? text : text + "\n" + table.ToString());
}

absl::Status Merge(const Client& daemon, const Arguments& arguments) {
  v1::MergeCalibrationsRequest request;
  request.set_id(arguments.Text("ID"));
  for (const std::string& source : arguments.Texts("SOURCE")) request.add_sources(source);
  *request.mutable_options() = ImportOptionsOf(arguments);
  const absl::StatusOr<v1::Calibration> stored = [&] {
    const TaskProgress progress(daemon, request.id(), "merging");
    return daemon.MergeCalibrations(request);
  }();
  return stored.ok() ? PrintStored(arguments, *stored) : stored.status();
}

absl::Status Export(const Client& daemon, const Arguments& arguments) {
  using Request = v1::ExportCalibrationRequest;
  const bool is_sofa = absl::EndsWithIgnoreCase(arguments.Text("--out"), ".sofa");
  Request request;
  request.set_id(arguments.Text("ID"));
  request.set_format(is_sofa ? Request::FORMAT_SOFA : Request::FORMAT_WAV);
  request.set_original(arguments.Has("--original"));
  return Download(
      arguments, arguments.Text("--out"), is_sofa,
      [&](const Client::FileReader& write) { return daemon.ExportCalibration(request, write); });
}

// Without an ID, selects none.
absl::Status Select(const Client& daemon, const Arguments& arguments) {
  // An unset shell variable must not turn `select` into `deselect`.
  if (arguments.Has("ID") && arguments.Text("ID").empty()) {
    return UsageError("ID is empty; to select none, use `zonectl calibration deselect`");
  }
  return MakeChange(daemon, arguments, Selection(daemon, arguments, arguments.Text("ID")));
}

absl::Status Delete(const Client& daemon, const Arguments& arguments) {
  const std::string id = arguments.Text("ID");
  if (absl::Status status = daemon.DeleteCalibration(id); !status.ok()) return status;
  if (arguments.Has("--json")) return Print(ToJson(v1::DeleteCalibrationResponse()));
  return Print(absl::StrCat("calibration ", Printable(id), " is deleted\n"));
}

}  // namespace

std::vector<Command> CalibrationCommands() {
  const Parameter id = {"ID", "The calibration's id"};
  const Parameter replace_model = {
      "--replace-model", "Remove the scene's room model, so that the calibration takes effect"};
  std::vector<Parameter> upload = WithChangeParameters(WithImportParameters(
      {{"PATH", "A folder of impulse responses, or one file", ValueType::kPath},
       {"--id ID", "Default: the folder's name"},
       {"--select", "Then select it, as `calibration select` does"},
       replace_model,
       {"--file-rate HZ", "The rate of NPY and MAT files. Default: their fs, or 48000",
        ValueType::kIndex},
       {"--time-zero SAMPLE", "Where time zero is, in files that do not say", ValueType::kIndex}}));
  // An upload is stored in any case, so it has no dry run.
  std::erase_if(upload, [](const Parameter& parameter) { return parameter.syntax == "--dry-run"; });
  return {{
      .name = "calibration",
      .help = "Upload, merge, export, select or delete measured rooms",
      .subcommands =
          {{"upload", "Store audio, SOFA, NPY, MAT or REW files in the daemon", upload, Upload},
           {"list", "List the stored calibrations", {}, List},
           {"show", "Say what is known of a calibration", {id}, Show},
           {"merge", "Join rounds that measured one array at different microphones",
            WithImportParameters(
                {{"ID", "The new calibration's id"},
                 {"SOURCE...", "The rounds' ids, in the order of their microphones"}}),
            Merge},
           {"export",
            "Write a calibration as files",
            {id,
             {"--out PATH", "NAME.sofa, or a new folder for WAV files", ValueType::kPath},
             {"--original", "The responses as they came, before conditioning"}},
            Export},
           {"select", "Choose the calibration for a scene without a room model",
            WithChangeParameters({id, replace_model}), Select},
           {"deselect", "Select no calibration", WithChangeParameters({}), Select},
           {"delete", "Remove a calibration that is not selected", {id}, Delete}},
  }};
}

}  // namespace zoned::zonectl
