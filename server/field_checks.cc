#include "server/field_checks.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/message.h>
#include <google/protobuf/unknown_field_set.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/utf8.h"

namespace zoned::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// `index` is negative for a field that is not repeated. An error starts with the rest of the path.
absl::Status CheckValue(const Message& message, const FieldDescriptor* field, int index) {
  const auto& reflection = *message.GetReflection();
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return Prefixed(
          ".", CheckWellFormed(index < 0 ? reflection.GetMessage(message, field)
                                         : reflection.GetRepeatedMessage(message, field, index)));
    case FieldDescriptor::CPPTYPE_DOUBLE: {
      const double value = index < 0 ? reflection.GetDouble(message, field)
                                     : reflection.GetRepeatedDouble(message, field, index);
      if (std::isfinite(value)) return absl::OkStatus();
      return absl::InvalidArgumentError(
          absl::StrCat(" is ", std::isnan(value) ? "NaN" : "infinite", "; give a finite number"));
    }
    case FieldDescriptor::CPPTYPE_ENUM: {
      const int value = index < 0 ? reflection.GetEnumValue(message, field)
                                  : reflection.GetRepeatedEnumValue(message, field, index);
      if (field->enum_type()->FindValueByNumber(value) != nullptr) return absl::OkStatus();
      return absl::InvalidArgumentError(
          absl::StrCat(" is ", value, ", which this version does not know; give a value of ",
                       field->enum_type()->name()));
    }
    default:
      return absl::OkStatus();
  }
}

}  // namespace

std::string Unquoted(std::string_view text) {
  constexpr size_t kMostBytes = 300;
  const std::string shown(text.substr(0, kMostBytes));
  return absl::StrCat(IsUtf8(shown) ? absl::Utf8SafeCHexEscape(shown) : absl::CHexEscape(shown),
                      text.size() > kMostBytes ? "..." : "");
}

std::string Quoted(std::string_view text) { return "\"" + Unquoted(text) + "\""; }

absl::Status Prefixed(std::string_view prefix, const absl::Status& status) {
  return status.ok()
             ? status
             : absl::Status(status.code(), absl::StrCat(std::string(prefix), status.message()));
}

absl::Status CheckWellFormed(const Message& message) {
  const auto& reflection = *message.GetReflection();
  if (const auto& unknown = reflection.GetUnknownFields(message); !unknown.empty()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "<field %d> is unknown in this version's %s; leave it out, or upgrade the daemon",
        unknown.field(0).number(), message.GetDescriptor()->name()));
  }
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const FieldDescriptor* field : fields) {
    if (!field->is_repeated()) {
      RETURN_IF_ERROR(Prefixed(field->name(), CheckValue(message, field, -1)));
      continue;
    }
    for (int index = 0; index < reflection.FieldSize(message, field); ++index) {
      const absl::Status status = CheckValue(message, field, index);
      if (!status.ok()) return Prefixed(absl::StrCat(field->name(), "[", index, "]"), status);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckRange(std::string_view field, double value, double lowest, double highest) {
  if (value >= lowest && value <= highest) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is %.9g; give %.9g to %.9g", field, value, lowest, highest));
}

absl::Status CheckCount(std::string_view field, int64_t count, int64_t most) {
  if (count <= most) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrFormat("%s has %d entries; the limit is %d", field, count, most));
}

absl::Status CheckId(std::string_view field, std::string_view id) {
  constexpr size_t kMostBytes = 64;
  const auto allowed = [](char c) { return absl::ascii_isalnum(c) || c == '-' || c == '_'; };
  if (!id.empty() && id.size() <= kMostBytes && absl::ascii_isalnum(id[0]) &&
      std::ranges::all_of(id, allowed))
    return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      R"(%s is %s; give 1 to %d letters, digits, "-" or "_", starting with a letter or digit)",
      field, Quoted(id), kMostBytes));
}

absl::Status CheckDisplayName(std::string_view name) {
  constexpr size_t kMostBytes = 200;
  if (name.size() <= kMostBytes) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("display_name has %d bytes; give at most %d", name.size(), kMostBytes));
}

}  // namespace zoned::server
