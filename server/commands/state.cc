// zoned token and zoned restore: work on a state folder that no daemon has open.

#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/access/audit_log.h"
#include "server/access/gate.h"
#include "server/backup.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

// What root makes in a service's folder would keep the service from starting.
void LeaveToOwner(const std::filesystem::path& state) {
  struct stat folder = {};
  if (geteuid() != 0 || stat(state.c_str(), &folder) != 0) return;
  for (const char* name : {Store::kFile, AuditLog::kFile, "uploads"}) {
    [[maybe_unused]] const int absent =
        lchown((state / name).c_str(), folder.st_uid, folder.st_gid);
  }
}

void Audit(const std::filesystem::path& state, const std::string& call,
           const google::protobuf::Message& request) {
  Caller caller = {.credentials = {.via = "command line"}};
  caller.rights.set_id(absl::StrFormat("user %d", getuid()));
  caller.rights.set_role(v1::ROLE_ADMIN);
  AuditLog(state).Record(caller, call, request, absl::OkStatus(), 0);
}

}  // namespace

absl::Status MakeAdminToken(const StateOptions& options) {
  ASSIGN_OR_RETURN(const std::filesystem::path state, StateFolder(options.state));
  if (std::error_code ignored; !std::filesystem::exists(state / Store::kFile, ignored))
    absl::FPrintF(stderr, "zoned: no daemon has used %s yet; is it the right --state?\n",
                  state.string());
  const absl::Cleanup hand_over = [&] { LeaveToOwner(state); };
  ASSIGN_OR_RETURN(const std::unique_ptr<Store> store, Store::Open(state));
  ASSIGN_OR_RETURN(const std::unique_ptr<Gate> gate, Gate::Open(*store, {}));
  v1::CreateTokenRequest request;
  request.mutable_token()->set_id(options.subject);
  request.mutable_token()->set_role(v1::ROLE_ADMIN);
  ASSIGN_OR_RETURN(const v1::CreateTokenResponse response, gate->CreateToken(request));
  Audit(state, "CreateToken", request);
  absl::PrintF("%s\n", response.secret());
  return absl::OkStatus();
}

absl::Status Restore(const StateOptions& options) {
  ASSIGN_OR_RETURN(const std::filesystem::path state, StateFolder(options.state));
  ASSIGN_OR_RETURN(const std::filesystem::path aside, RestoreBackup(options.subject, state));
  v1::FileChunk backup;
  backup.set_file_name(Unquoted(options.subject));
  Audit(state, "Restore", backup);
  LeaveToOwner(state);
  absl::PrintF("restored %s, with the tokens of that time%s\n", state.string(),
               aside.empty() ? "" : "; what was there is now in " + aside.string());
  return absl::OkStatus();
}

}  // namespace zoned::server
