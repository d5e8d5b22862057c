// The commands on programs.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/zonectl/change.h"
#include "client/zonectl/method_choice.h"
#include "client/zonectl/program_source.h"
#include "client/zonectl/table.h"
#include "client/zonectl/terminal.h"
#include "proto/json.h"
#include "proto/method_name.h"

namespace zoned::zonectl {
namespace {

using client::Client;
using Targets = google::protobuf::RepeatedPtrField<v1::Target>;

constexpr char kTargets[] = "ZONE=AMPLITUDE";
// In place of a method's name, makes a program follow the scene's design again.
constexpr char kSceneMethod[] = "default";

absl::Status ListPrograms(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::GetSceneResponse> stored = daemon.GetScene();
  if (!stored.ok()) return stored.status();
  if (arguments.Has("--json")) return Print(ToJson(*stored));
  Table table({"PROGRAM", "TARGETS", "SOURCE", ">GAIN dB", "MUTED", "METHOD", "NAME"});
  for (const v1::Program& program : stored->scene().programs()) {
    const std::string targets =
        absl::StrJoin(program.targets(), " ", [](std::string* text, const v1::Target& target) {
          absl::StrAppend(text, target.zone(), "=", target.amplitude());
        });
    table.AddRow(
        {program.id(), targets, SourceText(program.source()), Decibels(program.gain_db()),
         program.muted() ? "yes" : "no",
         MethodName(program.has_method() ? program.method() : stored->scene().design().method()),
         program.display_name()});
  }
  return Print(table.ToString());
}

// Splits ZONE=NUMBER.
absl::StatusOr<std::pair<std::string, double>> ParseSetting(const std::string& what,
                                                            const std::string& text) {
  const size_t equals = text.find('=');
  if (equals == 0 || equals == std::string::npos) {
    return UsageError(absl::StrCat("expected ", what, ", such as sofa=1, found \"", text, "\""));
  }
  const absl::StatusOr<double> number = ParseNumber(text, text.substr(equals + 1));
  if (!number.ok()) return number.status();
  return std::pair(text.substr(0, equals), *number);
}

template <typename List>
auto FindTarget(List& targets, const std::string& zone) {
  return std::find_if(targets.begin(), targets.end(),
                      [&](const v1::Target& target) { return target.zone() == zone; });
}

// A target keeps what the command line does not give, such as its curve, from `earlier`.
absl::Status ReadTargets(const Arguments& arguments, const Targets& earlier, Targets& targets) {
  for (const std::string& text : arguments.Texts(kTargets)) {
    const auto setting = ParseSetting(kTargets, text);
    if (!setting.ok()) return setting.status();
    const auto& [zone, amplitude] = *setting;
    if (FindTarget(targets, zone) != targets.end()) {
      return UsageError(absl::StrCat("zone \"", zone, "\" is given twice; remove one"));
    }
    v1::Target& target = *targets.Add();
    if (const auto old = FindTarget(earlier, zone); old != earlier.end()) target = *old;
    target.set_zone(zone);
    target.set_amplitude(amplitude);
  }
  for (const std::string& text : arguments.Texts("--weight")) {
    const auto setting = ParseSetting("ZONE=FACTOR", text);
    if (!setting.ok()) return setting.status();
    const auto target = FindTarget(targets, setting->first);
    if (target == targets.end()) {
      return UsageError(absl::StrCat("--weight ", text, ": also give that zone's amplitude"));
    }
    target->set_weight(setting->second);
  }
  return absl::OkStatus();
}

// The program and mask that --name, --gain, --source and --method give.
absl::StatusOr<v1::UpdateProgramRequest> ReadFields(const Arguments& arguments) {
  v1::UpdateProgramRequest request;
  v1::Program& program = *request.mutable_program();
  const auto touches = [&](const char* option, const char* field) {
    if (arguments.Has(option)) request.mutable_update_mask()->add_paths(field);
    return arguments.Has(option);
  };
  program.set_id(arguments.Text("ID"));
  if (touches("--name", "display_name")) program.set_display_name(arguments.Text("--name"));
  if (touches("--gain", "gain_db")) program.set_gain_db(arguments.Number("--gain"));

  const bool has_source = touches("--source", "source");
  const absl::StatusOr<v1::Source> source = ReadSource(
      has_source ? arguments.Text("--source") : "none", arguments.Text("--source", 1), arguments);
  if (!source.ok()) return source.status();
  if (source->kind_case() != v1::Source::KIND_NOT_SET) *program.mutable_source() = *source;

  const bool has_method = touches("--method", "method");
  if (arguments.Text("--method") != kSceneMethod || arguments.Has("--option")) {
    const absl::StatusOr<v1::Method> method = ReadMethod(arguments, "--method");
    if (!method.ok()) return method.status();
    if (has_method) *program.mutable_method() = *method;
  }
  return request;
}

absl::Status CreateProgram(const Client& daemon, const Arguments& arguments) {
  const absl::StatusOr<v1::UpdateProgramRequest> fields = ReadFields(arguments);
  if (!fields.ok()) return fields.status();
  v1::CreateProgramRequest request;
  v1::Program& program = *request.mutable_program();
  program = fields->program();
  program.set_muted(arguments.Has("--muted"));
  absl::Status status = ReadTargets(arguments, Targets(), *program.mutable_targets());
  if (!status.ok()) return status;
  return MakeChange(daemon, arguments, &Client::CreateProgram, std::move(request));
}

absl::Status UpdateProgram(const Client& daemon, const Arguments& arguments) {
  absl::StatusOr<v1::UpdateProgramRequest> request = ReadFields(arguments);
  if (!request.ok()) return request.status();
  if (!request->has_update_mask()) {
    return UsageError("nothing to change; see `zonectl program update --help`");
  }
  return MakeChange(daemon, arguments, &Client::UpdateProgram, *std::move(request));
}

// `program gain`, `source` and `method` are short for `program update` with one option.
absl::Status UpdateWith(const Client& daemon, Arguments arguments, const std::string& option,
                        std::vector<std::string> values) {
  arguments.Set(option, std::move(values));
  return UpdateProgram(daemon, arguments);
}

absl::Status SetGain(const Client& daemon, const Arguments& arguments) {
  return UpdateWith(daemon, arguments, "--gain", {arguments.Text("DB")});
}

absl::Status SetSource(const Client& daemon, const Arguments& arguments) {
  return UpdateWith(daemon, arguments, "--source",
                    {arguments.Text("KIND"), arguments.Text("VALUE")});
}

absl::Status SetMethod(const Client& daemon, const Arguments& arguments) {
  return UpdateWith(daemon, arguments, "--method", {arguments.Text("NAME")});
}

template <bool kMuted>
absl::Status SetMuted(const Client& daemon, const Arguments& arguments) {
  v1::UpdateProgramRequest request;
  request.mutable_program()->set_id(arguments.Text("ID"));
  request.mutable_program()->set_muted(kMuted);
  request.mutable_update_mask()->add_paths("muted");
  return MakeChange(daemon, arguments, &Client::UpdateProgram, std::move(request));
}

absl::Status SetTargets(const Client& daemon, const Arguments& arguments) {
  return MakeChangeFromScene(
      daemon, arguments,
      [&](const v1::Scene& scene, const v1::ChangeOptions& options) -> absl::StatusOr<v1::Change> {
        v1::SetTargetsRequest request;
        request.set_program(arguments.Text("ID"));
        request.set_replace_all(arguments.Has("--replace-all"));
        *request.mutable_options() = options;
        Targets earlier;
        for (const v1::Program& program : scene.programs()) {
          if (program.id() == request.program() && !request.replace_all()) {
            earlier = program.targets();
          }
        }
        absl::Status status = ReadTargets(arguments, earlier, *request.mutable_targets());
        if (!status.ok()) return status;
        return daemon.SetTargets(request);
      });
}

absl::Status DeleteProgram(const Client& daemon, const Arguments& arguments) {
  v1::DeleteProgramRequest request;
  request.set_id(arguments.Text("ID"));
  return MakeChange(daemon, arguments, &Client::DeleteProgram, std::move(request));
}

// The parameters of a change to the program ID.
std::vector<Parameter> Parameters(std::initializer_list<std::vector<Parameter>> lists) {
  std::vector<Parameter> all = {{"ID", "The program's id"}};
  for (const std::vector<Parameter>& list : lists) all.insert(all.end(), list.begin(), list.end());
  return WithChangeParameters(std::move(all));
}

}  // namespace

std::vector<Command> ProgramCommands() {
  const std::string gain_help = "In dB, -120 to 24";
  const std::string method_help = absl::StrCat(MethodList(), ", or default for the scene's");
  const std::vector<Parameter> targets = {
      {absl::StrCat(kTargets, "..."), "Linear: 1 is what one loudspeaker would give, 0 is silence"},
      {"--weight ZONE=FACTOR...", "How much an error in that zone counts. Default: 1"}};
  const std::vector<Parameter> fields = {{"--name TEXT", "A name for people"},
                                         {"--gain DB", gain_help, ValueType::kNumber},
                                         {"--method NAME", method_help},
                                         MethodOptionParameter(),
                                         {"--source KIND [VALUE]", kSourceKinds}};
  const std::vector<Parameter> source = {
      {"KIND", kSourceKinds},
      {"[VALUE]", "The frequency in Hz, a file on the daemon's machine, or an input from 0"}};
  const Parameter muted = {"--muted", "Start muted"};
  const Parameter replace_all = {"--replace-all", "First drop all targets, weights and curves"};
  const Parameter gain = {"DB", gain_help, ValueType::kNumber};
  const Parameter method = {"NAME", method_help};
  return {{
      .name = "program",
      .help = "List, create, change or delete programs",
      .subcommands = {{"list", "List the programs", {}, ListPrograms},
                      {"create", "Add a program",
                       Parameters({targets, fields, SourceParameters(), {muted}}), CreateProgram},
                      {"update", "Change several settings of a program at once",
                       Parameters({fields, SourceParameters()}), UpdateProgram},
                      {"delete", "Fade a program out and remove it", Parameters({}), DeleteProgram},
                      {"targets", "Set the amplitudes wanted of a program",
                       Parameters({targets, {replace_all}}), SetTargets},
                      {"source", "Set what a program plays",
                       Parameters({source, SourceParameters()}), SetSource},
                      {"gain", "Set a program's gain", Parameters({{gain}}), SetGain},
                      {"mute", "Silence a program and keep its filters", Parameters({}),
                       SetMuted<true>},
                      {"unmute", "Let a program play again", Parameters({}), SetMuted<false>},
                      {"method", "Set a program's own design method",
                       Parameters({{method, MethodOptionParameter()}}), SetMethod}},
  }};
}

}  // namespace zoned::zonectl
