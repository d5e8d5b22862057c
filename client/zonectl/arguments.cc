#include "client/zonectl/arguments.h"

#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "proto/utf8.h"

namespace zoned::zonectl {
namespace {

constexpr char kUsagePayload[] = "zonectl/usage";

std::optional<double> ToNumber(const std::string& text) {
  double number = 0;
  if (!absl::SimpleAtod(text, &number) || !std::isfinite(number)) return std::nullopt;
  return number;
}

template <typename Integer>
std::optional<Integer> ToCount(const std::string& text) {
  Integer count = 0;
  if (!absl::SimpleAtoi(text, &count) || count < 0) return std::nullopt;
  return count;
}

absl::Status Expect(bool satisfied, const std::string& what, const std::string& wanted,
                    const std::string& text) {
  if (satisfied) return absl::OkStatus();
  return UsageError(absl::StrCat(what, ": expected ", wanted, ", found \"", text, "\""));
}

}  // namespace

absl::Status UsageError(const std::string& message) {
  absl::Status status = absl::InvalidArgumentError(message);
  status.SetPayload(kUsagePayload, absl::Cord());
  return status;
}

bool IsUsageError(const absl::Status& status) {
  return status.GetPayload(kUsagePayload).has_value();
}

absl::Status CheckValue(const std::string& what, ValueType type, const std::string& text) {
  switch (type) {
    case ValueType::kText:
      return Expect(IsUtf8(text), what, "UTF-8 text", text);
    case ValueType::kPath:
      return Expect(!text.empty(), what, "a path", text);
    case ValueType::kNumber:
      return Expect(ToNumber(text).has_value(), what, "a number such as -0.5, without a unit",
                    text);
    case ValueType::kIndex:
      return Expect(ToCount<int>(text).has_value(), what,
                    absl::StrCat("a whole number from 0 to ", std::numeric_limits<int>::max()),
                    text);
    case ValueType::kRevision:
      return Expect(ToCount<int64_t>(text).has_value(), what, "a revision number", text);
  }
  return absl::OkStatus();
}

absl::StatusOr<double> ParseNumber(const std::string& what, const std::string& text) {
  if (const std::optional<double> number = ToNumber(text)) return *number;
  return CheckValue(what, ValueType::kNumber, text);
}

void Arguments::Set(const std::string& name, std::vector<std::string> values) {
  values_[name] = std::move(values);
}

bool Arguments::Has(const std::string& name) const { return values_.contains(name); }

std::vector<std::string> Arguments::Texts(const std::string& name) const {
  return Has(name) ? values_.at(name) : std::vector<std::string>();
}

std::string Arguments::Text(const std::string& name, int index) const {
  return Has(name) && index < values_.at(name).size() ? values_.at(name)[index] : "";
}

double Arguments::Number(const std::string& name, int index) const {
  return ToNumber(Text(name, index)).value_or(0);
}

int Arguments::Index(const std::string& name, int index) const {
  return ToCount<int>(Text(name, index)).value_or(0);
}

int64_t Arguments::Revision(const std::string& name) const {
  return ToCount<int64_t>(Text(name)).value_or(0);
}

}  // namespace zoned::zonectl
