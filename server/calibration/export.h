// Writes a set of responses as files that can be imported again.

#ifndef ZONED_SERVER_CALIBRATION_EXPORT_H_
#define ZONED_SERVER_CALIBRATION_EXPORT_H_

#include <filesystem>

#include "server/calibration/responses.h"

namespace zoned::server {

// speaker_N.wav and positions.csv, into a folder that exists. Removes any such files that are
// there.
absl::Status WriteWavFolder(const std::filesystem::path& folder, const Responses& responses,
                            const Progress& progress);

absl::Status WriteSofaFile(const std::filesystem::path& file, const Responses& responses,
                           const Progress& progress);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_EXPORT_H_
