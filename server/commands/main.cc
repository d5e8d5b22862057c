// zoned: the daemon, and the commands that run its parts on files.

#include <malloc.h>
#include <sched.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <functional>
#include <memory>
#include <string>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "proto/method_name.h"
#include "proto/placement_text.h"
#include "server/commands/commands.h"
#include "server/commands/config_file.h"
#include "server/version.h"

namespace zoned::server {
namespace {

// Each design of a drag frees what the next one allocates. By default that memory would go back to
// the system in between, and faulting it in again takes as long as the design.
void KeepFreedMemory() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

int UsableCores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

// An unset shell variable must not stand for the default.
template <typename Value>
CLI::Option* AddText(CLI::App& command, const char* name, const char* kind, Value& value,
                     const std::string& help) {
  return command
      .add_option_function<std::string>(
          name, [&value](const std::string& text) { value = text; }, help)
      ->type_name(kind)
      ->check([](const std::string& text) { return text.empty() ? "it is empty" : ""; });
}

void AddNumber(CLI::App& command, const char* name, const char* kind, std::optional<double>& value,
               const char* help) {
  command
      .add_option_function<double>(
          name, [&value](double number) { value = number; }, help)
      ->type_name(kind);
}

void AddCalibration(CLI::App& command, SceneFiles& files) {
  AddText(command, "--calibration", "PATH", files.calibration,
          "A measured room as a folder or a file, for a scene without a room model");
}

void AddRepeats(CLI::App& command, SceneFiles& files) {
  command
      .add_option("--repeat", files.repeats,
                  "A repeated measurement, which the method robust names by its folder's name")
      ->type_name("FOLDER")
      ->allow_extra_args(false);
}

void AddThreads(CLI::App& command, int& threads) {
  threads = UsableCores();
  command
      .add_option("--threads", threads,
                  "How many programs are designed at once. Default: one per core")
      ->type_name("N")
      ->check(CLI::Range(1, 1024).description(""));
}

void AddState(CLI::App& command, std::optional<std::string>& state) {
  AddText(command, "--state", "FOLDER", state,
          "Where settings are kept. Default: ~/.local/state/zoned");
}

CLI::Option* AddChoice(CLI::App& command, const char* name, const char* choices, std::string& value,
                       const char* help) {
  const std::vector<std::string> allowed = absl::StrSplit(choices, '|');
  return AddText(command, name, choices, value, help)
      ->check(CLI::IsMember(allowed).description(""));
}

// What the daemon and a worker share.
template <typename Options>
void AddServerOptions(CLI::App& command, Options& options) {
  command.add_option("--config", "A file of these options, as lines of NAME = VALUE")
      ->type_name("FILE");
  AddThreads(command, options.threads);
  AddText(command, "--grpc", "HOST:PORT", options.grpc,
          "Where to listen. Default: " + options.grpc);
  AddText(command, "--tls-cert", "FILE", options.tls.certificate,
          "Serve TLS with this certificate chain, in PEM");
  AddText(command, "--tls-key", "FILE", options.tls.key, "Its private key");
  AddText(command, "--tls-client-ca", "FILE", options.tls.client_ca,
          "Admit only clients whose certificate this authority has signed");
  command.add_flag("--insecure", options.insecure,
                   "Allow an address beyond loopback without credentials");
  AddChoice(command, "--log-format", "text|json", options.log_format, "Default: text");
}

void AddWorker(CLI::App& app, WorkerOptions& options) {
  AddServerOptions(*app.add_subcommand("worker", "Design filters for daemons elsewhere"), options);
}

void AddToken(CLI::App& app, StateOptions& options) {
  CLI::App& command = *app.add_subcommand(
      "token", "Make an admin's token while the daemon is stopped, and print its secret");
  AddText(command, "id", "ID", options.subject, "The token's id")->required();
  AddState(command, options.state);
}

void AddRestore(CLI::App& app, StateOptions& options) {
  CLI::App& command =
      *app.add_subcommand("restore", "Put a backup in place while the daemon is stopped");
  AddText(command, "backup", "FILE", options.subject, "From `zonectl backup`")->required();
  AddState(command, options.state);
}

void AddServe(CLI::App& app, ServeOptions& options) {
  CLI::App& command = *app.add_subcommand("serve", "Run the daemon");
  AddText(command, "--scene", "FILE", options.files.scene,
          "Replace the stored scene. Default: the stored one, or else the demo");
  AddCalibration(command, options.files);
  AddState(command, options.state);
  AddText(command, "--device", "NAME", options.device,
          "The audio device; `zonectl devices` lists them. Default: virtual, which is silent");
  command.add_flag("--wait-for-device", options.wait_for_device,
                   "Start even if the device is not there yet, or cannot play the scene");
  AddServerOptions(command, options);
  AddText(command, "--http", "HOST:PORT", options.http,
          "Where to serve the page and the Connect protocol, or off. Default: 127.0.0.1:50080, or "
          "a free port");
  command
      .add_option("--allow-origin", options.allowed_origins,
                  "Let web pages of SCHEME://HOST[:PORT] call, and answer to that host")
      ->type_name("ORIGIN")
      ->allow_extra_args(false);
  AddChoice(command, "--tls-client-role", "viewer|operator|admin", options.certificate_role,
            "Of a client with a certificate and no token. Default: operator")
      ->needs("--tls-client-ca");
  AddText(command, "--media", "FOLDER", options.media,
          "The only audio files that remote callers can name");
  command
      .add_option("--max-rate", options.max_rate, "Calls a second from one caller. Default: 2000")
      ->type_name("N")
      ->check(CLI::Range(1, 1000000).description(""));
  AddText(command, "--osc", "HOST:PORT", options.osc, "Where to take OSC over UDP. Default: off");
  AddChoice(command, "--osc-role", "listener|operator", options.osc_role,
            "What its senders may do. Default: operator");
  AddText(command, "--osc-zone", "ID", options.osc_zone, "The zone of that listener");
  AddText(command, "--workers", "TARGET", options.workers,
          "Have `zoned worker`s design, such as dns:///workers:50052");
  AddText(command, "--workers-ca", "FILE", options.workers_ca,
          "Reach them by TLS, trusting this authority")
      ->needs("--workers");
}

void AddDesign(CLI::App& app, DesignOptions& options) {
  CLI::App& command = *app.add_subcommand("design", "Design a scene's filters into a folder");
  AddText(command, "scene", "FILE", options.files.scene, "The scene")->required();
  AddText(command, "--out", "FOLDER", options.out, "Gets PROGRAM.wav and report.json")->required();
  AddCalibration(command, options.files);
  AddRepeats(command, options.files);
  AddThreads(command, options.threads);
  AddText(command, "--method", "NAME", options.method,
          "Instead of the scene's: " + absl::StrJoin(MethodNames(), ", "));
  AddNumber(command, "--frequency", "HZ", options.frequency_hz,
            "Write the weights at this frequency, as PROGRAM.csv");
  command
      .add_flag("--camilladsp", options.camilladsp,
                "Also write camilladsp.yml, which plays the filters")
      ->excludes("--frequency");
}

void AddCompare(CLI::App& app, CompareOptions& options) {
  CLI::App& command = *app.add_subcommand("compare", "Try several methods at equal array effort");
  AddText(command, "scene", "FILE", options.files.scene, "The scene")->required();
  AddText(command, "--out", "FOLDER", options.out, "Gets comparison.svg, .csv and .json");
  AddCalibration(command, options.files);
  AddRepeats(command, options.files);
  AddText(command, "--program", "ID", options.program, "Default: the scene's first");
  command
      .add_option("--method", options.methods,
                  "A name, or JSON as in a scene; once for each method. Default: the scene's and "
                  "the main others")
      ->type_name("METHOD")
      ->allow_extra_args(false);
  AddNumber(command, "--effort", "DB", options.effort_db,
            "The array effort. Default: the first method's");
  command
      .add_flag("--keep-regularization", options.keep_regularization,
                "Leave each method at its own effort")
      ->excludes("--effort");
}

template <typename Message, typename Value>
CLI::Option* AddField(CLI::App& command, const char* name, const char* kind, Message& options,
                      void (Message::*set)(Value), const char* help) {
  return command
      .add_option_function<Value>(
          name, [&options, set](Value value) { (options.*set)(value); }, help)
      ->type_name(kind);
}

void AddImport(CLI::App& app, ImportCommandOptions& options) {
  using Fields = v1::ImportOptions;
  Fields& fields = options.import;
  CLI::App& command =
      *app.add_subcommand("import", "Describe a measured room's files, or convert them");
  AddText(command, "path", "PATH", options.path, "A folder of impulse responses, or one file")
      ->required();
  AddText(command, "--out", "PATH", options.out,
          "Gets the conditioned responses: NAME.sofa, or a new folder for WAV files");
  AddField(command, "--rate", "HZ", fields, &Fields::set_sample_rate, "Resample to this rate");
  AddField(command, "--max-seconds", "S", fields, &Fields::set_max_seconds,
           "Fade out by this time. Default: at the noise floor");
  command.add_flag_callback(
      "--raw", [&] { fields.set_raw(true); }, "Remove no offset, trim no delay and fade no noise");
  AddField(command, "--temperature", "CELSIUS", fields, &Fields::set_temperature_celsius,
           "Of the air when the room was measured");
  AddField(command, "--file-rate", "HZ", fields, &Fields::set_file_sample_rate,
           "The rate of NPY and MAT files. Default: their fs, or 48000");
  AddField(command, "--time-zero", "SAMPLE", fields, &Fields::set_time_zero_sample,
           "Where time zero is, in files that do not say");
  command.add_flag("--json", options.json, "Print the description as JSON");
}

void AddPlace(CLI::App& app, PlaceOptions& options) {
  using Fields = v1::PlacementOptions;
  Fields& fields = options.placement;
  CLI::App& command = *app.add_subcommand("place", "Choose some of a scene's loudspeakers");
  AddText(command, "scene", "FILE", options.files.scene, "The scene, with all candidates")
      ->required();
  AddField(command, "--count", "N", fields, &Fields::set_count, "How many to choose")->required();
  AddText(command, "--out", "FOLDER", options.out,
          "Gets scene.json, placement.json and, for a measured room, calibration/")
      ->required();
  AddCalibration(command, options.files);
  command
      .add_option_function<std::vector<int>>(
          "--keep",
          [&](const std::vector<int>& all) { fields.mutable_keep()->Add(all.begin(), all.end()); },
          "Candidates that must be chosen, counting from 0")
      ->type_name("INDEX")
      ->delimiter(',');
  command
      .add_option_function<std::pair<double, double>>(
          "--directions",
          [&](const std::pair<double, double>& degrees) {
            fields.mutable_directions()->set_from_degrees(degrees.first);
            fields.mutable_directions()->set_to_degrees(degrees.second);
          },
          "Where wanted waves travel to, in degrees. Default: away from the candidates")
      ->type_name("FROM TO");
  AddField(command, "--frequency", "HZ", fields, &Fields::set_frequency_hz,
           "Choose for this frequency, and not for the design band");
  AddField(command, "--frequency-count", "N", fields, &Fields::set_frequency_count,
           "How many frequencies stand for the band. Default: 32");
  command
      .add_option_function<std::string>(
          "--matching",
          [&](const std::string& name) { fields.set_matching(MatchingFromName(name)); },
          "The design to choose for. Default: pressure")
      ->type_name(kMatchingNames)
      ->check([](const std::string& name) {
        return MatchingFromName(name) == Fields::MATCHING_UNSPECIFIED
                   ? std::string("give one of ") + kMatchingNames
                   : "";
      });
  AddField(command, "--max-order", "N", fields, &Fields::set_max_order,
           "The highest order of modes. Default: from each zone's size");
  AddField(command, "--regularization", "X", fields, &Fields::set_regularization,
           "Penalty on drive, relative to a candidate's energy. Default: 3e-3");
  AddField(command, "--swap-passes", "N", fields, &Fields::set_swap_passes,
           "The limit on passes of swaps. Default: 10");
}

void AddRender(CLI::App& app, RenderOptions& options) {
  CLI::App& command = *app.add_subcommand("render", "Play a scene into a WAV file");
  AddText(command, "scene", "FILE", options.files.scene, "The scene")->required();
  AddText(command, "--out", "FILE", options.out, "Gets a channel per device output")->required();
  AddCalibration(command, options.files);
  AddRepeats(command, options.files);
  AddThreads(command, options.threads);
  command.add_option("--input", options.inputs, "Play a file once, instead of a program's source")
      ->type_name("PROGRAM=FILE")
      ->allow_extra_args(false);
  AddText(command, "--filters", "FOLDER", options.filters,
          "Take the filters from `zoned design`'s folder");
  AddNumber(command, "--seconds", "S", options.seconds,
            "Default: the longest file with its tail, or else 10");
}

// Adds a subcommand, which sets `chosen` if it is the one that was typed.
template <typename Options>
void Declare(CLI::App& app, void (*add)(CLI::App&, Options&), absl::Status (*run)(const Options&),
             std::function<absl::Status()>& chosen) {
  const auto options = std::make_shared<Options>();
  add(app, *options);
  app.get_subcommands({}).back()->callback(
      [=, &chosen] { chosen = [=] { return run(*options); }; });
}

int Run(int count, char** words) {
  constexpr int kUsageError = 2;
  KeepFreedMemory();
  CLI::App app("Personal sound zones from one loudspeaker array.", "zoned");
  app.set_version_flag("--version", "zoned " + std::string(Version()));
  app.require_subcommand(0, 1);
  std::function<absl::Status()> chosen;
  Declare(app, AddServe, Serve, chosen);
  Declare(app, AddWorker, Work, chosen);
  Declare(app, AddToken, MakeAdminToken, chosen);
  Declare(app, AddRestore, Restore, chosen);
  Declare(app, AddDesign, Design, chosen);
  Declare(app, AddImport, Import, chosen);
  Declare(app, AddCompare, Compare, chosen);
  Declare(app, AddPlace, Place, chosen);
  Declare(app, AddRender, Render, chosen);
  std::vector<std::string> all(words + std::min(count, 1), words + count);
  if (const absl::Status status = AddConfiguration(app, all); !status.ok()) {
    absl::FPrintF(stderr, "zoned: --config: %s\n", status.message());
    return kUsageError;
  }
  try {
    // CLI11 takes them from the back.
    app.parse(std::vector<std::string>(all.rbegin(), all.rend()));
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kUsageError;
  }
  if (!chosen) {
    absl::FPrintF(stderr, "%s", app.help());
    return kUsageError;
  }
  const absl::Status status = chosen();
  if (!status.ok()) absl::FPrintF(stderr, "zoned: %s\n", status.message());
  return status.ok() ? 0 : 1;
}

}  // namespace
}  // namespace zoned::server

int main(int argc, char** argv) { return zoned::server::Run(argc, argv); }
