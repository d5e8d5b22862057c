#include "server/commands/config_file.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <set>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "server/calibration/number_text.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

absl::Status CheckItem(const CLI::App& command, const CLI::ConfigItem& item) {
  const auto fault = [&](const std::string& words) {
    return absl::InvalidArgumentError(Quoted(item.name) + words);
  };
  const CLI::Option* const option = command.get_option_no_throw("--" + item.name);
  if (option == nullptr || !item.parents.empty() || item.name == "config" || item.name == "help")
    return fault(
        absl::StrFormat(" is no option; `zoned %s --help` lists them", command.get_name()));
  if (item.inputs.size() > 1 && option->get_expected_max() <= 1)
    return fault(" takes one value; put quotes round one that has spaces");
  for (const std::string& value : item.inputs) {
    if (value.starts_with('"') || value.starts_with('[')) return fault(" has an unclosed value");
    if (value.empty()) return fault(" is empty; give a value, or remove the line");
    if (option->get_expected_max() == 0 && value != "true" && value != "false")
      return fault(" must be true or false");
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<CLI::ConfigItem>> ReadItems(const CLI::App& command,
                                                       std::string_view text) {
  std::vector<CLI::ConfigItem> items;
  std::set<std::string> names;
  for (int number = 1; !text.empty(); ++number) {
    const std::string where = absl::StrFormat("line %d: ", number);
    const std::string line(absl::StripAsciiWhitespace(TakeLine(text)));
    if (line.empty() || line.starts_with('#')) continue;
    if (line.find('=') == std::string::npos || line.starts_with('['))
      return absl::InvalidArgumentError(where + Quoted(line) + " is not NAME = VALUE");
    std::istringstream stream(line);
    for (const CLI::ConfigItem& item : CLI::ConfigTOML().from_config(stream)) {
      RETURN_IF_ERROR(Prefixed(where, CheckItem(command, item)));
      if (!names.insert(item.name).second)
        return absl::InvalidArgumentError(where + Quoted(item.name) + " is given twice");
      items.push_back(item);
    }
  }
  return items;
}

}  // namespace

absl::Status AddConfiguration(const CLI::App& app, std::vector<std::string>& words) {
  const auto find = [&](const std::string& name) {
    return std::ranges::find_if(words, [&](const std::string& word) {
      return word == name || word.starts_with(name + "=");
    });
  };
  const auto flag = find("--config");
  if (flag == words.end() || (words[0] != "serve" && words[0] != "worker")) return absl::OkStatus();
  const size_t equals = flag->find('=');
  if (equals == std::string::npos && flag + 1 == words.end()) return absl::OkStatus();
  const std::string path = equals == std::string::npos ? flag[1] : flag->substr(equals + 1);
  ASSIGN_OR_RETURN(const std::string text, ReadTextFile(path, 1 << 20));
  const auto items = ReadItems(*app.get_subcommand(words[0]), text);
  RETURN_IF_ERROR(Prefixed(path + ": ", items.status()));
  for (const CLI::ConfigItem& item : *items) {
    if (find("--" + item.name) != words.end()) continue;
    for (const std::string& value : item.inputs)
      words.push_back(absl::StrFormat("--%s=%s", item.name, value));
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
