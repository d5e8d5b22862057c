#include "server/methods/options.h"

namespace zoned::server {

absl::StatusOr<Designer> Join(const v1::ModeMatchingOptions& /*given*/,
                              const MethodSetting& /*setting*/) {
  return absl::UnimplementedError("it is not in this version");
}

}  // namespace zoned::server
