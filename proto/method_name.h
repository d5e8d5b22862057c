// The names of the design methods on the command line and in reports. They come from the fields of
// Method, so a new method needs nothing here.

#ifndef ZONED_PROTO_METHOD_NAME_H_
#define ZONED_PROTO_METHOD_NAME_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "zoned/v1/method.pb.h"

namespace zoned {

// The method called `name`, such as "am-smooth", with default options. An unknown name is
// INVALID_ARGUMENT, and the message lists the known ones.
absl::StatusOr<v1::Method> MethodFromName(std::string_view name);

// From a name, or from JSON as in a scene: {"pm": {"phase": "PHASE_ZERO"}}.
absl::StatusOr<v1::Method> MethodFromText(std::string_view text);

// The options of the method's kind. One without a kind becomes auto.
google::protobuf::Message& OptionsOf(v1::Method& method);

// "auto" for a method without a kind.
std::string MethodName(const v1::Method& method);

// Every name, in the order of Method's fields.
std::vector<std::string> MethodNames();

}  // namespace zoned

#endif  // ZONED_PROTO_METHOD_NAME_H_
