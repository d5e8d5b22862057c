#include "client/zonectl/method_choice.h"

#include <utility>
#include <vector>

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

// Going by way of JSON serves every method's options, with the scene reader's checks.
absl::Status ReadOptions(const std::vector<std::string>& settings,
                         google::protobuf::Message& options) {
  std::vector<std::string> members;
  for (const std::string& setting : settings) {
    const auto [name, value] =
        std::pair<std::string, std::string>(absl::StrSplit(setting, absl::MaxSplits('=', 1)));
    if (value.empty()) {
      return UsageError(absl::StrCat("--option: expected NAME=VALUE, found \"", setting, "\""));
    }
    const bool is_bare = value == "true" || value == "false" || IsJsonNumber(value);
    members.push_back(absl::StrCat(JsonString(absl::StrReplaceAll(name, {{"-", "_"}})), ":",
                                   is_bare ? value : JsonString(value)));
  }
  const absl::Status status =
      ParseJson(absl::StrCat("{", absl::StrJoin(members, ","), "}"), options);
  if (status.ok()) return absl::OkStatus();
  return UsageError(absl::StrCat("--option: ", absl::StripPrefix(status.message(), "line 1: ")));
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
  google::protobuf::Message& options = *v1::Method::GetReflection()->MutableMessage(
      &*method, v1::Method::descriptor()->FindFieldByNumber(method->kind_case()));
  if (absl::Status status = ReadOptions(arguments.Texts("--option"), options); !status.ok()) {
    return status;
  }
  return method;
}

}  // namespace zoned::zonectl
