#include "server/methods/designer.h"

#include "proto/method_name.h"
#include "server/methods/options.h"

namespace zoned::server {
namespace {

absl::StatusOr<Designer> Choose(const v1::Method& method, const MethodSetting& setting) {
  if (method.has_pm()) return Join(method.pm(), setting);
  if (method.has_am_admm()) return Join(method.am_admm(), setting);
  if (method.has_am_smooth()) return Join(method.am_smooth(), setting);

  if (method.has_am_mm()) return Join(method.am_mm(), setting);
  if (method.has_am_bfgs()) return Join(method.am_bfgs(), setting);
  if (method.has_acc()) return Join(method.acc(), setting);
  if (method.has_sparse()) return Join(method.sparse(), setting);
  if (method.has_robust()) return Join(method.robust(), setting);
  if (method.has_wpm_fd()) return Join(method.wpm_fd(), setting);
  if (method.has_wpm_td()) return Join(method.wpm_td(), setting);
  if (method.has_wpm_sd()) return Join(method.wpm_sd(), setting);
  if (method.has_mode_matching()) return Join(method.mode_matching(), setting);
  return Join(method.auto_(), setting);
}

}  // namespace

absl::StatusOr<Designer> Designer::From(const v1::Method& method, const MethodSetting& setting) {
  absl::StatusOr<Designer> designer = Choose(method, setting);
  RETURN_IF_ERROR(Prefixed("method " + MethodName(method) + ": ", designer.status()));
  designer->name = MethodName(method);
  designer->serialized = method.SerializeAsString();
  return designer;
}

}  // namespace zoned::server
