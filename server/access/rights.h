// What each role may do.

#ifndef ZONED_SERVER_ACCESS_RIGHTS_H_
#define ZONED_SERVER_ACCESS_RIGHTS_H_

#include <filesystem>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::server {

// The name of the call that takes `request`.
std::string MethodOf(const google::protobuf::Message& request);

// Whether the call changes what is stored or played, or takes a copy of all of it.
bool IsAudited(const std::string& method);

absl::Status CheckToken(const v1::Token& token);

// A call that nobody has given a role needs an admin.
absl::Status Authorize(const v1::Token& rights, const google::protobuf::Message& request);

// After TuneZone, which may have carried a higher level over.
void KeepUnderCap(const v1::Token& rights, v1::Scene& scene);

// Fails if `scene` names an audio file outside `media` that `before` does not name. The error does
// not tell whether the file exists.
absl::Status CheckFiles(const v1::Scene& scene, const v1::Scene& before,
                        const std::optional<std::filesystem::path>& media);

}  // namespace zoned::server

#endif  // ZONED_SERVER_ACCESS_RIGHTS_H_
