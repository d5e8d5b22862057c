// Checks on the fields of a request, whose errors name the field and what it may hold.

#ifndef ZONED_SERVER_FIELD_CHECKS_H_
#define ZONED_SERVER_FIELD_CHECKS_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace google::protobuf {
class Message;
}  // namespace google::protobuf

namespace zoned::server {

// In quotes, with control characters and broken UTF-8 escaped, and cut if it is very long.
std::string Quoted(std::string_view text);
// The same without the quotes, for a file's name at the start of a message.
std::string Unquoted(std::string_view text);

// The same error with `prefix` ahead of its message.
absl::Status Prefixed(std::string_view prefix, const absl::Status& status);

// Refuses unknown fields and enum values, and numbers that are not finite, at any depth.
absl::Status CheckWellFormed(const google::protobuf::Message& message);

absl::Status CheckRange(std::string_view field, double value, double lowest, double highest);
absl::Status CheckCount(std::string_view field, int64_t count, int64_t most);
absl::Status CheckId(std::string_view field, std::string_view id);
absl::Status CheckDisplayName(std::string_view name);

}  // namespace zoned::server

#endif  // ZONED_SERVER_FIELD_CHECKS_H_
