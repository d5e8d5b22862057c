#include "proto/json_fields.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace zoned {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::EnumDescriptor;
using google::protobuf::FieldDescriptor;
using Kind = JsonValue::Kind;

// Longer text is cut short in messages, and is taken for nobody's misspelling.
constexpr size_t kMaxQuotedBytes = 64;

std::string Shorten(const std::string& text) {
  return absl::StrCat(absl::CHexEscape(text.substr(0, kMaxQuotedBytes)),
                      text.size() > kMaxQuotedBytes ? "..." : "");
}

absl::Status Fault(const JsonValue& value, const std::string& path, const std::string& cause) {
  return absl::InvalidArgumentError(
      absl::StrCat("line ", value.line, ": ", path, path.empty() ? "" : ": ", cause));
}

absl::Status Expect(bool satisfied, const JsonValue& value, const std::string& path,
                    const std::string& wanted) {
  if (satisfied) return absl::OkStatus();
  std::string found = Shorten(value.text);
  if (value.kind == Kind::kString) found = absl::StrCat("\"", found, "\"");
  if (value.kind == Kind::kArray) found = "a list";
  if (value.kind == Kind::kObject) found = "an object";
  return Fault(value, path, absl::StrCat("expected ", wanted, ", found ", found));
}

// Levenshtein's distance.
size_t EditDistance(const std::string& from, const std::string& to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t i = 1; i < row.size(); ++i) {
      const size_t replaced = diagonal + (letter == to[i - 1] ? 0 : 1);
      diagonal = row[i];
      row[i] = std::min({replaced, row[i] + 1, row[i - 1] + 1});
    }
  }
  return row.back();
}

std::string DescribeUnknownField(const std::string& key, const Descriptor& type) {
  const std::string typed = absl::AsciiStrToLower(key.substr(0, kMaxQuotedBytes));
  std::vector<std::string> known;
  std::string nearest;
  // A slip changes about a third of a name at most; beyond that a guess would mislead.
  size_t least = typed.size() / 3 + 1;
  for (int i = 0; i < type.field_count(); ++i) {
    const std::string& name = known.emplace_back(type.field(i)->json_name());
    const size_t distance = EditDistance(typed, absl::AsciiStrToLower(name));
    if (distance < least) {
      least = distance;
      nearest = name;
    }
  }
  const std::string fault = absl::StrCat("unknown field \"", Shorten(key), "\"; ");
  if (!nearest.empty()) return absl::StrCat(fault, "did you mean \"", nearest, "\"?");
  if (known.empty()) return absl::StrCat(fault, "this object has no fields, so write {}");
  return absl::StrCat(fault, "the known fields are ", absl::StrJoin(known, ", "));
}

const FieldDescriptor* FindField(const Descriptor& type, const std::string& key) {
  for (int i = 0; i < type.field_count(); ++i) {
    if (type.field(i)->json_name() == key) return type.field(i);
  }
  return type.FindFieldByName(key);
}

// Proto3 JSON allows any number to be quoted. Returns NaN for what is no number.
double NumberOf(const JsonValue& value) {
  double number = 0;
  return IsJsonNumber(value.text) && absl::SimpleAtod(value.text, &number) ? number : NAN;
}

template <typename Integer>
absl::Status CheckInteger(const JsonValue& value, const std::string& path) {
  using Limits = std::numeric_limits<Integer>;
  const double number = NumberOf(value);
  if (number != std::floor(number)) return Expect(false, value, path, "a whole number");
  return Expect(
      number >= static_cast<double>(Limits::min()) && number <= static_cast<double>(Limits::max()),
      value, path, absl::StrCat("a number from ", Limits::min(), " to ", Limits::max()));
}

// The quoted names of values that are not finite are proto3 JSON, so ranges are checked elsewhere.
template <typename Real>
absl::Status CheckReal(const JsonValue& value, const std::string& path) {
  const bool is_named =
      value.kind == Kind::kString &&
      (value.text == "NaN" || value.text == "Infinity" || value.text == "-Infinity");
  return Expect(is_named || std::abs(NumberOf(value)) <= std::numeric_limits<Real>::max(), value,
                path, "a finite number such as 0.5");
}

absl::Status CheckEnum(const JsonValue& value, const EnumDescriptor& type,
                       const std::string& path) {
  std::vector<std::string> known;
  for (int i = 0; i < type.value_count(); ++i) {
    const std::string& name = known.emplace_back(type.value(i)->name());
    if (value.kind == Kind::kString && value.text == name) return absl::OkStatus();
    if (NumberOf(value) == type.value(i)->number()) return absl::OkStatus();
  }
  return Expect(false, value, path, absl::StrCat("one of ", absl::StrJoin(known, ", ")));
}

absl::Status CheckMessage(const JsonValue& value, const Descriptor& type, const std::string& path);

absl::Status CheckElement(const JsonValue& value, const FieldDescriptor& field,
                          const std::string& path) {
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_MESSAGE:
      return CheckMessage(value, *field.message_type(), path);
    case FieldDescriptor::CPPTYPE_ENUM:
      return CheckEnum(value, *field.enum_type(), path);
    case FieldDescriptor::CPPTYPE_STRING:
      return Expect(value.kind == Kind::kString, value, path, "text in double quotes");
    case FieldDescriptor::CPPTYPE_BOOL:
      return Expect(value.kind == Kind::kBool, value, path, "true or false");
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return CheckReal<double>(value, path);
    case FieldDescriptor::CPPTYPE_FLOAT:
      return CheckReal<float>(value, path);
    case FieldDescriptor::CPPTYPE_INT32:
      return CheckInteger<int32_t>(value, path);
    case FieldDescriptor::CPPTYPE_INT64:
      return CheckInteger<int64_t>(value, path);
    case FieldDescriptor::CPPTYPE_UINT32:
      return CheckInteger<uint32_t>(value, path);
    case FieldDescriptor::CPPTYPE_UINT64:
      return CheckInteger<uint64_t>(value, path);
  }
  return absl::OkStatus();
}

absl::Status CheckField(const JsonValue& value, const FieldDescriptor& field,
                        const std::string& path) {
  if (value.kind == Kind::kNull || field.is_map()) return absl::OkStatus();
  if (!field.is_repeated()) return CheckElement(value, field, path);
  absl::Status status = Expect(value.kind == Kind::kArray, value, path, "a list in [ ]");
  for (size_t i = 0; status.ok() && i < value.children.size(); ++i) {
    status = CheckElement(value.children[i], field, absl::StrCat(path, "[", i, "]"));
  }
  return status;
}

absl::Status CheckMessage(const JsonValue& value, const Descriptor& type, const std::string& path) {
  if (type.well_known_type() != Descriptor::WELLKNOWNTYPE_UNSPECIFIED) return absl::OkStatus();
  if (value.kind != Kind::kObject) return Expect(false, value, path, "an object in { }");
  std::map<int, int> line_of_field;
  std::map<int, std::string> choice_of_oneof;
  for (const JsonValue& member : value.children) {
    const FieldDescriptor* field = FindField(type, member.key);
    if (field == nullptr) return Fault(member, path, DescribeUnknownField(member.key, type));
    const std::string member_path = absl::StrCat(path, path.empty() ? "" : ".", member.key);
    if (const auto [first, is_new] = line_of_field.emplace(field->number(), member.line); !is_new) {
      return Fault(member, member_path,
                   absl::StrCat("is given twice, first on line ", first->second, "; remove one"));
    }
    if (field->containing_oneof() != nullptr && member.kind != Kind::kNull) {
      const auto [first, is_new] =
          choice_of_oneof.emplace(field->containing_oneof()->index(), member.key);
      if (!is_new) {
        return Fault(member, member_path,
                     absl::StrCat("cannot be given with \"", first->second, "\"; remove one"));
      }
    }
    if (absl::Status status = CheckField(member, *field, member_path); !status.ok()) return status;
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckJsonFields(const JsonValue& value, const Descriptor& type) {
  return CheckMessage(value, type, "");
}

}  // namespace zoned
