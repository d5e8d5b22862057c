#include "proto/json_syntax.h"

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "proto/utf8.h"

namespace zoned {
namespace {

using Kind = JsonValue::Kind;

// Bounds the recursion. The API's deepest message needs about ten levels.
constexpr int kMaxDepth = 64;

// Removes the first character if it is one of `choices`.
bool TakeOneOf(std::string_view& text, std::string_view choices) {
  if (text.empty() || choices.find(text.front()) == std::string_view::npos) return false;
  text.remove_prefix(1);
  return true;
}

bool TakeDigits(std::string_view& text) {
  const size_t count = std::min(text.find_first_not_of("0123456789"), text.size());
  text.remove_prefix(count);
  return count > 0;
}

Kind KindOfBareText(std::string_view text) {
  if (text == "null") return Kind::kNull;
  if (text == "true" || text == "false") return Kind::kBool;
  return IsJsonNumber(text) ? Kind::kNumber : Kind::kWord;
}

class Parser {
 public:
  explicit Parser(std::string_view json) : rest_(json) {}

  absl::StatusOr<JsonValue> ParseDocument() {
    JsonValue root;
    SkipSpace();
    root.line = line_;
    if (absl::Status status = ParseValue(root, 0); !status.ok()) return status;
    SkipSpace();
    if (!rest_.empty()) return Expected("the end of the text");
    return root;
  }

 private:
  absl::Status ParseValue(JsonValue& value, int depth) {
    if (depth > kMaxDepth) {
      return Error(absl::StrCat("brackets are nested more than ", kMaxDepth, " deep"));
    }
    SkipSpace();
    if (rest_.starts_with('{') || rest_.starts_with('[')) return ParseChildren(value, depth);
    if (TakeOneOf(rest_, "\"")) {
      value.kind = Kind::kString;
      return ParseString(value.text);
    }
    while (!rest_.empty() && (absl::ascii_isalnum(rest_[0]) || rest_[0] == '_' || rest_[0] == '+' ||
                              rest_[0] == '-' || rest_[0] == '.')) {
      value.text.push_back(rest_[0]);
      rest_.remove_prefix(1);
    }
    if (value.text.empty()) return Expected("a value");
    value.kind = KindOfBareText(value.text);
    return absl::OkStatus();
  }

  absl::Status ParseChildren(JsonValue& parent, int depth) {
    const bool is_object = rest_.starts_with('{');
    const char* const closer = is_object ? "}" : "]";
    parent.kind = is_object ? Kind::kObject : Kind::kArray;
    rest_.remove_prefix(1);
    SkipSpace();
    while (!TakeOneOf(rest_, closer)) {
      if (!parent.children.empty()) {
        if (!TakeOneOf(rest_, ",")) return Expected(absl::StrCat("',' or '", closer, "'"));
        const int comma_line = line_;
        SkipSpace();
        if (rest_.starts_with(closer)) {
          line_ = comma_line;
          return Error(absl::StrCat("remove the comma before '", closer, "'"));
        }
      }
      JsonValue& child = parent.children.emplace_back();
      child.line = line_;
      if (is_object) {
        if (absl::Status status = ParseKey(child.key); !status.ok()) return status;
      }
      if (absl::Status status = ParseValue(child, depth + 1); !status.ok()) return status;
      SkipSpace();
    }
    return absl::OkStatus();
  }

  absl::Status ParseKey(std::string& key) {
    if (!TakeOneOf(rest_, "\"")) return Expected("a field name in double quotes");
    if (absl::Status status = ParseString(key); !status.ok()) return status;
    SkipSpace();
    return TakeOneOf(rest_, ":") ? absl::OkStatus() : Expected("':'");
  }

  // Starts after the opening quote.
  absl::Status ParseString(std::string& text) {
    while (!TakeOneOf(rest_, "\"")) {
      if (rest_.empty() || static_cast<unsigned char>(rest_.front()) < ' ') {
        return Expected("the string's closing quote");
      }
      const bool escaped = TakeOneOf(rest_, "\\");
      const std::optional<char32_t> code = escaped ? TakeEscape() : TakeUtf8(rest_);
      if (!code) {
        return Error(escaped ? R"(a string has a bad escape; write a backslash as \\)"
                             : "a string is not valid UTF-8");
      }
      AppendUtf8(*code, text);
    }
    return absl::OkStatus();
  }

  // Starts after the backslash.
  std::optional<char32_t> TakeEscape() {
    constexpr std::string_view kLetters = R"("\/bfnrt)";
    constexpr std::string_view kMeanings = "\"\\/\b\f\n\r\t";
    for (size_t i = 0; i < kLetters.size(); ++i) {
      if (TakeOneOf(rest_, kLetters.substr(i, 1))) return kMeanings[i];
    }
    const std::optional<char32_t> unit = TakeHexUnit();
    if (!unit || IsCharacter(*unit)) return unit;
    if (!TakeOneOf(rest_, "\\")) return std::nullopt;
    return JoinSurrogates(*unit, TakeHexUnit().value_or(0));
  }

  std::optional<char32_t> TakeHexUnit() {
    if (!TakeOneOf(rest_, "u") || rest_.size() < 4) return std::nullopt;
    uint32_t unit = 0;
    const char* const end = rest_.data() + 4;
    if (std::from_chars(rest_.data(), end, unit, 16).ptr != end) return std::nullopt;
    rest_.remove_prefix(4);
    return unit;
  }

  void SkipSpace() {
    do {
      if (rest_.starts_with('\n')) ++line_;
    } while (TakeOneOf(rest_, " \t\r\n"));
  }

  std::string DescribeNext() const {
    if (rest_.empty()) return "the end of the text";
    if (rest_.starts_with('\n')) return "the end of the line";
    if (rest_.starts_with('/') || rest_.starts_with('#')) return "a comment, which JSON forbids";
    if (rest_.starts_with('\'')) return "a single quote";
    if (absl::ascii_isgraph(rest_.front())) return absl::StrFormat("'%c'", rest_.front());
    std::string_view rest = rest_;
    const std::optional<char32_t> code = TakeUtf8(rest);
    if (!code) return "a byte that is not UTF-8";
    return absl::StrFormat("the character U+%04X", static_cast<uint32_t>(*code));
  }

  absl::Status Expected(const std::string& wanted) const {
    return Error(absl::StrCat("expected ", wanted, ", found ", DescribeNext()));
  }

  absl::Status Error(const std::string& cause) const {
    return absl::InvalidArgumentError(absl::StrCat("line ", line_, ": ", cause));
  }

  std::string_view rest_;
  int line_ = 1;
};

}  // namespace

absl::StatusOr<JsonValue> ParseJsonSyntax(std::string_view json) {
  return Parser(json).ParseDocument();
}

bool IsJsonNumber(std::string_view text) {
  TakeOneOf(text, "-");
  if (!TakeOneOf(text, "0") && !TakeDigits(text)) return false;
  if (TakeOneOf(text, ".") && !TakeDigits(text)) return false;
  if (TakeOneOf(text, "eE")) {
    TakeOneOf(text, "+-");
    if (!TakeDigits(text)) return false;
  }
  return text.empty();
}

}  // namespace zoned
