#include "client/zonectl/method_choice.h"

#include <memory>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "proto/json.h"
#include "proto/json_syntax.h"
#include "proto/method_name.h"

namespace zoned::zonectl {
namespace {

std::string JsonString(const std::string& text) {
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}}), "\"");
}

// The JSON object that sets one option. Dots in `name` lead into nested messages.
std::string JsonFor(const std::string& name, const std::string& value) {
  const bool is_bare = value == "true" || value == "false" || IsJsonNumber(value) ||
                       value.starts_with('[') || value.starts_with('{');
  const std::vector<std::string> path = absl::StrSplit(name, '.');
  std::string json;
  for (const std::string& field : path) absl::StrAppend(&json, "{", JsonString(field), ":");
  return absl::StrCat(json, is_bare ? value : JsonString(value), std::string(path.size(), '}'));
}

// Going by way of JSON serves every method's options, with the scene reader's checks.
absl::Status ReadOptions(const std::vector<std::string>& settings,
                         google::protobuf::Message& options) {
  std::set<std::string> seen;
  for (const std::string& setting : settings) {
    const auto [name, value] =
        std::pair<std::string, std::string>(absl::StrSplit(setting, absl::MaxSplits('=', 1)));
    if (value.empty()) {
      return UsageError(absl::StrCat("--option: expected NAME=VALUE, found \"", setting, "\""));
    }
    if (!seen.insert(absl::AsciiStrToLower(absl::StrReplaceAll(name, {{"-", ""}, {"_", ""}})))
             .second)
      return UsageError(absl::StrCat("--option: ", name, " is given twice"));
    const std::unique_ptr<google::protobuf::Message> one(options.New());
    const absl::Status status =
        ParseJson(JsonFor(absl::StrReplaceAll(name, {{"-", "_"}}), value), *one);
    if (!status.ok())
      return UsageError(
          absl::StrCat("--option: ", absl::StripPrefix(status.message(), "line 1: ")));
    options.MergeFrom(*one);
  }
  return absl::OkStatus();
}

}  // namespace

std::string MethodList() { return absl::StrJoin(MethodNames(), ", "); }

Parameter MethodOptionParameter() {
  return {"--option NAME=VALUE...", "Options of the method, such as regularization=1e-3"};
}

absl::StatusOr<v1::Method> ReadMethod(const Arguments& arguments, const std::string& parameter) {
  if (!arguments.Has(parameter)) {
    if (arguments.Has("--option")) return UsageError(absl::StrCat("--option needs ", parameter));
    return v1::Method();
  }
  absl::StatusOr<v1::Method> method = MethodFromName(arguments.Text(parameter));
  if (!method.ok()) return UsageError(std::string{method.status().message()});
  if (absl::Status status = ReadOptions(arguments.Texts("--option"), OptionsOf(*method));
      !status.ok()) {
    return status;
  }
  return method;
}

}  // namespace zoned::zonectl
