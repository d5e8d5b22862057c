// zoned token and zoned restore: work on a state folder that no daemon has open.

#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/access/gate.h"
#include "server/backup.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"

namespace zoned::server {
namespace {

// What root makes in a service's folder would keep the service from starting.
void LeaveToOwner(const std::filesystem::path& state) {
  struct stat folder = {};
  if (geteuid() != 0 || stat(state.c_str(), &folder) != 0) return;
  for (const char* name : {Store::kFile, "uploads"}) {
    [[maybe_unused]] const int absent =
        lchown((state / name).c_str(), folder.st_uid, folder.st_gid);
  }
}

}  // namespace

absl::Status MakeAdminToken(const StateOptions& options) {
  ASSIGN_OR_RETURN(const std::filesystem::path state, StateFolder(options.state));
  const absl::Cleanup hand_over = [&] { LeaveToOwner(state); };
  ASSIGN_OR_RETURN(const std::unique_ptr<Store> store, Store::Open(state));
  ASSIGN_OR_RETURN(const std::unique_ptr<Gate> gate, Gate::Open(*store, {}));
  v1::CreateTokenRequest request;
  request.mutable_token()->set_id(options.subject);
  request.mutable_token()->set_role(v1::ROLE_ADMIN);
  ASSIGN_OR_RETURN(const v1::CreateTokenResponse response, gate->CreateToken(request));
  absl::PrintF("%s\n", response.secret());
  return absl::OkStatus();
}

absl::Status Restore(const StateOptions& options) {
  ASSIGN_OR_RETURN(const std::filesystem::path state, StateFolder(options.state));
  ASSIGN_OR_RETURN(const std::filesystem::path aside, RestoreBackup(options.subject, state));
  LeaveToOwner(state);
  absl::PrintF("restored %s%s\n", state.string(),
               aside.empty() ? "" : "; what was there is now in " + aside.string());
  return absl::OkStatus();
}

}  // namespace zoned::server
