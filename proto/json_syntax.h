// Reads JSON into a tree that remembers lines and repeated keys, both of which protobuf's own
// parser forgets.

#ifndef ZONED_PROTO_JSON_SYNTAX_H_
#define ZONED_PROTO_JSON_SYNTAX_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned {

struct JsonValue {
  // kWord is unquoted text that JSON does not allow, such as NaN or 1.5m. It is kept so that the
  // caller, who knows the field, can refuse it by name.
  enum class Kind { kNull, kBool, kNumber, kString, kArray, kObject, kWord };

  Kind kind = Kind::kNull;
  // Counted from 1. For a member of an object, the line of its key.
  int line = 1;
  // Only for a member of an object.
  std::string key;
  // A string's characters, or any other scalar as it was written.
  std::string text;
  // An array's elements or an object's members, in order.
  std::vector<JsonValue> children;
};

// Follows RFC 8259, but for kWord. An error's message starts with "line N: ".
absl::StatusOr<JsonValue> ParseJsonSyntax(std::string_view json);

// Whether `text` is a number in JSON's grammar.
bool IsJsonNumber(std::string_view text);

}  // namespace zoned

#endif  // ZONED_PROTO_JSON_SYNTAX_H_
