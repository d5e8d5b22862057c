// Checks JSON against a message's fields. Protobuf's parser alone lets the last of two keys win,
// flattens nested lists, takes "yes" for true, and gives no line.

#ifndef ZONED_PROTO_JSON_FIELDS_H_
#define ZONED_PROTO_JSON_FIELDS_H_

#include <google/protobuf/descriptor.h>

#include "absl/status/status.h"
#include "proto/json_syntax.h"

namespace zoned {

// Returns the first fault as "line N: path: cause". The contents of maps and of protobuf's
// well-known types, which have JSON forms of their own, are left to protobuf's parser.
absl::Status CheckJsonFields(const JsonValue& value, const google::protobuf::Descriptor& type);

}  // namespace zoned

#endif  // ZONED_PROTO_JSON_FIELDS_H_
