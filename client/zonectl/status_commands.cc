// status, wait and devices: what the daemon is doing now.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "client/client.h"
#include "client/zonectl/command.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"

namespace zoned::zonectl {
namespace {

using client::Client;

// Meters per line. A 48-loudspeaker array then fits on a screen with the rest of the status.
constexpr int kMetersPerLine = 8;
constexpr double kDefaultIntervalSeconds = 0.5;

// "STATE_RUNNING" is "running". A newer daemon's state has no name here.
std::string StateText(const std::string& name) {
  return name.empty() ? "unknown" : absl::AsciiStrToLower(absl::StripPrefix(name, "STATE_"));
}

std::string Overview(const v1::Status& status) {
  const v1::DeviceStatus& device = status.device();
  const auto uptime_seconds = static_cast<int64_t>(status.uptime_seconds());
  Table table({"", ""});
  table.AddRow({"daemon", absl::StrFormat("zoned %s, up %d:%02d:%02d", status.version(),
                                          uptime_seconds / 3600, uptime_seconds / 60 % 60,
                                          uptime_seconds % 60)});
  std::string revisions =
      absl::StrCat(status.stored_revision(), " stored, ", status.audible_revision(), " audible");
  if (status.solving_revision() != 0) {
    absl::StrAppend(&revisions, ", solving ", status.solving_revision());
  }
  table.AddRow({"revision", revisions});
  table.AddRow(
      {"device", absl::StrCat(device.name(), device.is_virtual() ? " (no sound)" : "", ", ",
                              StateText(v1::DeviceStatus::State_Name(device.state())),
                              device.message().empty() ? "" : ": ", device.message())});
  table.AddRow(
      {"stream", absl::StrFormat("%d Hz, %d out, %d in, latency %.1f ms", device.sample_rate(),
                                 device.output_channels(), device.input_channels(),
                                 1e3 * device.latency_seconds())});
  table.AddRow({"load", absl::StrFormat("%.0f%%, peak %.0f%%, dropouts %d", 100 * device.load(),
                                        100 * device.peak_load(), device.dropouts())});
  table.AddRow({"master", absl::StrCat(Decibels(status.master().gain_db()), " dB",
                                       status.master().muted() ? ", muted" : "")});
  table.AddRow({"limiter", absl::StrCat(Decibels(status.limiter_reduction_db()), " dB")});
  table.AddRow({"calibration", status.calibration()});
  for (const v1::Task& task : status.tasks())
    table.AddRow({"task", absl::StrFormat("%s: %.0f%% %s", task.activity(), 100 * task.share(),
                                          task.calibration())});
  if (device.non_finite_samples() != 0) {
    table.AddRow({"warning", absl::StrCat(device.non_finite_samples(),
                                          " samples were not finite and were silenced")});
  }
  for (const std::string& warning : status.warnings()) table.AddRow({"warning", warning});
  return table.ToString();
}

std::string ProgramTable(const v1::Status& status) {
  Table table(
      {"PROGRAM", "STATE", ">REVISION", ">GAIN dB", "MUTED", ">RMS dBFS", ">PEAK dBFS", "ERROR"});
  for (const v1::ProgramStatus& program : status.programs()) {
    const std::string state = StateText(v1::ProgramStatus::State_Name(program.state()));
    table.AddRow({program.id(), program.refining() ? state + ", refining" : state,
                  program.audible_revision() == 0 ? "" : absl::StrCat(program.audible_revision()),
                  Decibels(program.gain_db()), program.muted() ? "yes" : "no",
                  Decibels(program.input().rms_db()), Decibels(program.input().peak_db()),
                  program.error()});
  }
  return table.ToString();
}

// Each cell has a fixed width, so that the columns hold still while they are watched.
std::string MeterLines(const v1::Status& status) {
  std::string text = "LOUDSPEAKERS  PEAK dBFS\n";
  for (int first = 0; first < status.loudspeakers_size(); first += kMetersPerLine) {
    const int end = std::min(first + kMetersPerLine, status.loudspeakers_size());
    absl::StrAppendFormat(&text, "%-12s", absl::StrCat(first, "-", end - 1));
    for (int i = first; i < end; ++i) {
      absl::StrAppendFormat(&text, "%8s", Decibels(status.loudspeakers(i).peak_db()));
    }
    text += "\n";
  }
  return text;
}

std::string StatusText(const v1::Status& status) {
  std::string text = Overview(status);
  if (!status.programs().empty()) absl::StrAppend(&text, "\n", ProgramTable(status));
  if (!status.loudspeakers().empty()) absl::StrAppend(&text, "\n", MeterLines(status));
  return text;
}

absl::Status WatchStatus(const Client& daemon, const Arguments& arguments) {
  const int64_t count = arguments.Index("--count");
  if (arguments.Has("--count") && count == 0) return UsageError("--count must be at least 1");
  int64_t seen = 0;
  absl::Status printed;
  absl::Status watched = daemon.WatchStatus(
      arguments.Has("--interval") ? arguments.Number("--interval") : kDefaultIntervalSeconds,
      [&](const v1::Status& status) {
        printed =
            arguments.Has("--json") ? Print(ToJsonLine(status)) : PrintFrame(StatusText(status));
        return printed.ok() && ++seen != count;
      });
  watched.Update(printed);
  return watched;
}

absl::Status ShowStatus(const Client& daemon, const Arguments& arguments) {
  if (arguments.Has("--watch")) return WatchStatus(daemon, arguments);
  if (arguments.Has("--interval") || arguments.Has("--count")) {
    return UsageError("--interval and --count need --watch");
  }
  const absl::StatusOr<v1::Status> status = daemon.GetStatus();
  if (!status.ok()) return status.status();
  return Print(arguments.Has("--json") ? ToJson(*status) : StatusText(*status));
}

absl::Status Wait(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::Status> status = [&] {
    const Progress progress("waiting for the revision to be audible");
    return daemon.WaitAudible(arguments.Revision("REVISION"));
  }();
  if (!status.ok()) return status.status();
  if (arguments.Has("--json")) return Print(ToJson(*status));
  return Print(absl::StrCat("revision ", status->audible_revision(), " is audible\n"));
}

absl::Status ListDevices(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::ListDevicesResponse> list = daemon.ListDevices();
  if (!list.ok()) return list.status();
  if (arguments.Has("--json")) return Print(ToJson(*list));
  Table table({"NAME", "SYSTEM", ">INPUTS", ">OUTPUTS", ">RATE Hz"});
  for (const v1::Device& device : list->devices()) {
    table.AddRow({device.name(), device.host_api(), absl::StrCat(device.input_channels()),
                  absl::StrCat(device.output_channels()),
                  absl::StrCat(device.default_sample_rate())});
  }
  return Print(table.ToString());
}

}  // namespace

std::vector<Command> StatusCommands() {
  return {
      {"status",
       "Show the revisions, the device, the programs and the meters",
       {{"--watch", "Keep showing them; with --json, one line each time"},
        {"--interval SECONDS", "Time between updates, 0.02 to 60. Default: 0.5",
         ValueType::kNumber},
        {"--count N", "Stop after N updates", ValueType::kIndex}},
       ShowStatus},
      {"wait",
       "Wait until a revision, or a later one, is audible",
       {{"[REVISION]", "Default: the stored revision", ValueType::kRevision}},
       Wait},
      {"devices", "List the audio devices of the daemon's machine", {}, ListDevices},
  };
}

}  // namespace zoned::zonectl
