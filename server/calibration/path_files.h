// Reads a set that has a file for each loudspeaker or each path, and perhaps a positions table.

#ifndef ZONED_SERVER_CALIBRATION_PATH_FILES_H_
#define ZONED_SERVER_CALIBRATION_PATH_FILES_H_

#include <filesystem>
#include <optional>
#include <string>

#include "server/calibration/file_names.h"
#include "server/calibration/responses.h"

namespace zoned::server {

// Both take a `layout` that has any positions and the notes so far.
absl::Status ReadAudioFiles(const std::filesystem::path& folder, const NamedFiles& files,
                            const Listed& listed, v1::Calibration layout, ResponseSink& sink);
// Puts the responses on one time axis, by their start times.
absl::Status ReadRewFiles(const std::filesystem::path& folder, const NamedFiles& files,
                          const Listed& listed, v1::Calibration layout, const Progress& progress,
                          ResponseSink& sink);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_PATH_FILES_H_
