#include "server/backup.h"

#include <cstdlib>
#include <string>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/store.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

absl::Status Failure(const fs::path& path, const std::error_code& error) {
  return absl::FailedPreconditionError(
      absl::StrFormat("cannot restore with %s: %s", Quoted(path.string()), error.message()));
}

absl::StatusOr<fs::path> NewFolder(const fs::path& stem) {
  std::string name = stem.string() + "-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) return Failure(stem, {errno, std::generic_category()});
  return name;
}

absl::Status CheckWhole(const fs::path& folder) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Store> store, Store::Open(folder));
  RETURN_IF_ERROR(store->CheckIntegrity());
  ASSIGN_OR_RETURN(const Settings settings, store->LoadSettings());
  if (settings.revision == 0)
    return absl::InvalidArgumentError("it holds no scene, so it is no backup");
  ASSIGN_OR_RETURN(const auto calibrations, store->ListCalibrations());
  for (const v1::Calibration& each : calibrations)
    RETURN_IF_ERROR(store->LoadCalibration(each.id()).status());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<fs::path> RestoreBackup(const fs::path& backup, const fs::path& state) {
  std::error_code error;
  if (!fs::is_regular_file(backup, error))
    return absl::NotFoundError(Quoted(backup.string()) +
                               " is no file; give one of `zonectl backup`");
  if (fs::create_directories(state, error)) fs::permissions(state, fs::perms::owner_all, error);
  ASSIGN_OR_RETURN(const fs::path trial, NewFolder(state / "restoring"));
  const absl::Cleanup remove_trial = [&] { fs::remove_all(trial, error); };
  if (!fs::copy_file(backup, trial / Store::kFile, error)) return Failure(backup, error);
  fs::permissions(trial / Store::kFile, fs::perms::owner_read | fs::perms::owner_write, error);
  if (const absl::Status status = CheckWhole(trial); !status.ok()) {
    const std::string cause = absl::StrReplaceAll(
        status.message(),
        {{(trial / Store::kFile).string(), "it"}, {trial.string(), backup.string()}});
    return absl::Status(status.code(), Quoted(backup.string()) + " cannot be restored: " +
                                           cause.substr(0, cause.find(" and is left")));
  }
  fs::path aside;
  if (fs::exists(state / Store::kFile, error)) {
    // A database that is damaged or newer is just what a backup is for.
    if (const absl::Status status = Store::Open(state).status(); Database::IsInUse(status))
      return status;
    ASSIGN_OR_RETURN(aside, NewFolder(state / "replaced"));
    for (const std::string& name :
         {std::string(Store::kFile), std::string(Store::kFile) + "-wal"}) {
      if (fs::exists(state / name, error)) fs::rename(state / name, aside / name, error);
      if (error) return Failure(state / name, error);
    }
  }
  fs::remove(state / (std::string(Store::kFile) + "-wal"), error);
  fs::rename(trial / Store::kFile, state / Store::kFile, error);
  if (error) return Failure(state, error);
  return aside;
}

}  // namespace zoned::server
