#include "client/zonectl/command_line.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace zoned::zonectl {
namespace {

constexpr int kHelpColumn = 34;

// What Parameter::syntax says.
struct Syntax {
  explicit Syntax(const std::string& text) : placeholders(absl::StrSplit(text, ' ')) {
    name = absl::StrReplaceAll(placeholders.front(), {{"[", ""}, {"]", ""}, {"...", ""}});
    is_option = name.starts_with("--");
    if (is_option) placeholders.erase(placeholders.begin());
    for (const std::string& word : placeholders) required += word.starts_with('[') ? 0 : 1;
    repeats = text.ends_with("...");
  }

  // CLI11 does not allow "=" in a name.
  std::string CliName() const { return absl::StrReplaceAll(name, {{"=", "_"}}); }

  std::vector<std::string> placeholders;
  std::string name;
  bool is_option = false;
  int required = 0;
  bool repeats = false;
};

// Shows each parameter as its syntax, which is kept in the option's text.
class HelpFormatter : public CLI::Formatter {
 public:
  HelpFormatter() { column_width(kHelpColumn); }

  std::string make_option_name(const CLI::Option* option, bool is_positional) const override {
    return option->get_option_text().empty() ? Formatter::make_option_name(option, is_positional)
                                             : option->get_option_text();
  }
  std::string make_option_opts(const CLI::Option* /*option*/) const override { return ""; }
  std::string make_option_usage(const CLI::Option* option) const override {
    return option->get_option_text();
  }
};

void Declare(const Parameter& parameter, const std::string& heading, CLI::App& app) {
  const Syntax syntax(parameter.syntax);
  CLI::Option* option = nullptr;
  if (syntax.placeholders.empty()) {
    option = app.add_flag(syntax.name)->disable_flag_override();
  } else {
    option = app.add_option(syntax.CliName());
    const int most = syntax.repeats ? -1 : static_cast<int>(syntax.placeholders.size());
    option->expected(std::max(syntax.required, 1), most)->allow_extra_args(syntax.repeats);
    // Collect counts the values, since it can say how they should be written.
    option->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
  option->description(parameter.help)->option_text(parameter.syntax)->group(heading);
}

// Stray words are allowed here and missing ones are not required, because CLI11 would report a
// mistyped word as the lack of another. Collect reports both.
void Declare(const Command& command, const Command& root, CLI::App& app) {
  app.allow_extras()->require_subcommand(0, 1);
  if (&command != &root) {
    for (const Parameter& parameter : command.parameters) Declare(parameter, "Options", app);
  }
  for (const Parameter& parameter : root.parameters) Declare(parameter, "Global options", app);
  for (const Command& subcommand : command.subcommands) {
    Declare(subcommand, root, *app.add_subcommand(subcommand.name, subcommand.help));
  }
}

absl::Status Collect(const Parameter& parameter, const CLI::App& app, Arguments& arguments) {
  const Syntax syntax(parameter.syntax);
  const std::vector<std::string>& values = app.get_option(syntax.CliName())->results();
  if (values.empty()) {
    const bool is_needed = !syntax.is_option && syntax.required > 0;
    return is_needed ? UsageError(absl::StrCat(syntax.name, " is missing")) : absl::OkStatus();
  }
  const bool is_flag = syntax.placeholders.empty();
  // CLI11 takes the next option for a value, so `--name --dry-run` would make a real change.
  const auto is_an_option = [](const std::string& value) { return value.starts_with("--"); };
  if (values.size() < syntax.required ||
      (syntax.is_option && std::any_of(values.begin(), values.end(), is_an_option))) {
    return UsageError(absl::StrCat("a value is missing; write ", parameter.syntax));
  }
  if (!is_flag && !syntax.repeats && values.size() > syntax.placeholders.size()) {
    return UsageError(absl::StrCat(syntax.name, " is given twice; remove one"));
  }
  for (size_t i = 0; i < values.size() && !is_flag; ++i) {
    const std::string& word = syntax.placeholders[std::min(i, syntax.placeholders.size() - 1)];
    const std::vector<std::string> choices = absl::StrSplit(word, '|');
    if (choices.size() > 1 && std::count(choices.begin(), choices.end(), values[i]) == 0) {
      return UsageError(absl::StrCat(syntax.name, ": expected one of ",
                                     absl::StrJoin(choices, ", "), ", found \"", values[i], "\""));
    }
    absl::Status status = CheckValue(syntax.name, parameter.type, values[i]);
    if (!status.ok()) return status;
  }
  arguments.Set(syntax.name, values);
  return absl::OkStatus();
}

std::string SubcommandNames(const Command& group) {
  return absl::StrJoin(group.subcommands, ", ", [](std::string* names, const Command& command) {
    names->append(command.name);
  });
}

// Descends from `command` to the subcommand that was typed.
absl::Status Collect(const Command& command, const Command& root, const CLI::App& app,
                     Invocation& invocation) {
  for (const std::string& word : app.remaining()) {
    if (word == "--") continue;
    if (word.starts_with('-') && word.size() > 1 && !absl::ascii_isdigit(word[1])) {
      return UsageError(absl::StrCat("unknown option \"", word, "\""));
    }
    if (command.run != nullptr) return UsageError(absl::StrCat("unexpected \"", word, "\""));
    return UsageError(
        absl::StrCat("unknown command \"", word, "\"; choose one of ", SubcommandNames(command)));
  }
  std::vector<Parameter> parameters = root.parameters;
  if (&command != &root) {
    parameters.insert(parameters.end(), command.parameters.begin(), command.parameters.end());
  }
  for (const Parameter& parameter : parameters) {
    if (absl::Status status = Collect(parameter, app, invocation.arguments); !status.ok()) {
      return status;
    }
  }
  if (command.run != nullptr) {
    invocation.command = &command;
    return absl::OkStatus();
  }
  for (const Command& subcommand : command.subcommands) {
    const CLI::App& child = *app.get_subcommand(subcommand.name);
    if (child.parsed()) return Collect(subcommand, root, child, invocation);
  }
  return UsageError(absl::StrCat("a command is missing; choose one of ", SubcommandNames(command)));
}

// The commands that were recognised, such as "zonectl zone move".
std::string TypedPath(const CLI::App& app) {
  const std::vector<CLI::App*> typed = app.get_subcommands();
  return typed.empty() ? app.get_name() : absl::StrCat(app.get_name(), " ", TypedPath(*typed[0]));
}

// Help on the last command that was recognised. App::help would name only its nearest parent.
std::string Help(const CLI::App& app, const std::string& path) {
  const std::vector<CLI::App*> typed = app.get_subcommands();
  if (!typed.empty()) return Help(*typed[0], path);
  return app.get_formatter()->make_help(&app, path, CLI::AppFormatMode::Normal);
}

}  // namespace

absl::StatusOr<Invocation> ParseCommandLine(const Command& root, std::vector<std::string> words) {
  CLI::App app(root.help, root.name);
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_help_flag("-h,--help", "Print this help");
  app.set_version_flag("--version", root.name + " " ZONED_VERSION, "Print the version");
  Declare(root, root, app);

  for (std::string& word : words) {
    // CLI11 knows -0.7 for a number, but takes -.7 for an option.
    if (word.starts_with("-.") && absl::ascii_isdigit(word[2])) word.insert(1, "0");
  }
  std::reverse(words.begin(), words.end());
  Invocation invocation;
  absl::Status status;
  try {
    app.parse(std::move(words));
    status = Collect(root, root, app, invocation);
  } catch (const CLI::CallForHelp&) {
    invocation.text = Help(app, TypedPath(app));
  } catch (const CLI::CallForVersion& version) {
    invocation.text = absl::StrCat(version.what(), "\n");
  } catch (const CLI::ParseError& error) {
    status = UsageError(error.what());
  }
  if (status.ok()) return invocation;
  return UsageError(absl::StrCat(status.message(), "; see `", TypedPath(app), " --help`"));
}

}  // namespace zoned::zonectl
