// Roles as the command lines name them.

#ifndef ZONED_PROTO_ROLE_NAME_H_
#define ZONED_PROTO_ROLE_NAME_H_

#include <string>

#include "absl/strings/ascii.h"
#include "zoned/v1/access.pb.h"

namespace zoned {

inline constexpr char kRoleNames[] = "viewer|listener|operator|admin";

// Empty for one that this version does not know.
inline std::string RoleName(v1::Role role) {
  const std::string& name = v1::Role_Name(role);
  return name.empty() ? "" : absl::AsciiStrToLower(name.substr(name.find('_') + 1));
}

// ROLE_UNSPECIFIED for any other name.
inline v1::Role RoleFromName(const std::string& name) {
  v1::Role role = v1::ROLE_UNSPECIFIED;
  v1::Role_Parse("ROLE_" + absl::AsciiStrToUpper(name), &role);
  return role;
}

}  // namespace zoned

#endif  // ZONED_PROTO_ROLE_NAME_H_
