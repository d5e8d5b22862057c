// Puts a backup in the place of a state folder's database.

#ifndef ZONED_SERVER_BACKUP_H_
#define ZONED_SERVER_BACKUP_H_

#include <filesystem>

#include "absl/status/statusor.h"

namespace zoned::server {

// Checks all of the backup first, and fails if a daemon has the folder. Returns the folder to which
// the database that was there has been moved, or an empty path if there was none.
absl::StatusOr<std::filesystem::path> RestoreBackup(const std::filesystem::path& backup,
                                                    const std::filesystem::path& state);

}  // namespace zoned::server

#endif  // ZONED_SERVER_BACKUP_H_
