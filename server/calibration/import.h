// Reads a set of impulse responses from files of any kind that zoned knows.

#ifndef ZONED_SERVER_CALIBRATION_IMPORT_H_
#define ZONED_SERVER_CALIBRATION_IMPORT_H_

#include <filesystem>

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"

namespace zoned::server {

// `path` is a folder or a single file. The layout's notes say what was understood, and errors name
// files without their folder. A large set is kept in `scratch`.
absl::StatusOr<Responses> ImportResponses(const std::filesystem::path& path,
                                          const v1::ImportOptions& options,
                                          const std::filesystem::path& scratch,
                                          const Progress& progress);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_IMPORT_H_
