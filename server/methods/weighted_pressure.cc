#include "server/methods/options.h"

namespace zoned::server {

absl::StatusOr<Designer> Join(const v1::WpmFdOptions& /*given*/, const MethodSetting& /*setting*/) {
  return absl::UnimplementedError("it is not in this version");
}

absl::StatusOr<Designer> Join(const v1::WpmTdOptions& /*given*/, const MethodSetting& /*setting*/) {
  return absl::UnimplementedError("it is not in this version");
}

absl::StatusOr<Designer> Join(const v1::WpmSdOptions& /*given*/, const MethodSetting& /*setting*/) {
  return absl::UnimplementedError("it is not in this version");
}

}  // namespace zoned::server
