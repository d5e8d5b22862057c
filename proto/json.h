// The API's messages as proto3 JSON, with errors that a person editing a file can act on.

#ifndef ZONED_PROTO_JSON_H_
#define ZONED_PROTO_JSON_H_

#include <google/protobuf/message.h>

#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "zoned/v1/scene.pb.h"

namespace zoned {

// Replaces `message`. An unknown field, a field given twice, two members of one oneof and a value
// of the wrong type are all INVALID_ARGUMENT, with the line and the field's path:
//
//   line 7: zones[0].circle: unknown field "raduis"; did you mean "radius"?
absl::Status ParseJson(std::string_view json, google::protobuf::Message& message);

// Indented, with lowerCamel names and zero values, ending in a newline. Fields that have presence
// are left out when they are not set, so ParseJson gives the same message back.
std::string ToJson(const google::protobuf::Message& message);

// The same on one line, for streams.
std::string ToJsonLine(const google::protobuf::Message& message);

// Reads a scene from any file that ReadTextFile reads. Relative paths of file sources become
// absolute, against the file's folder or, for a pipe, the working directory. Every error's message
// starts with `path`. Whether the scene makes sense is for the daemon to check.
absl::StatusOr<v1::Scene> ReadSceneFile(const std::filesystem::path& path);

}  // namespace zoned

#endif  // ZONED_PROTO_JSON_H_
