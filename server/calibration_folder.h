// A calibration folder: positions.csv, and speaker_N.wav with a channel per microphone.

#ifndef ZONED_SERVER_CALIBRATION_FOLDER_H_
#define ZONED_SERVER_CALIBRATION_FOLDER_H_

#include <filesystem>

#include "absl/status/statusor.h"
#include "solvers/measured_room.h"

namespace zoned::server {

// Names may be in any letter case, and N may have leading zeros. Other files are ignored. Errors
// name the file within the folder.
absl::StatusOr<solvers::Measurement> ReadCalibrationFolder(const std::filesystem::path& folder);

// Into a folder that exists. Removes the files of any calibration that is there, and leaves others.
absl::Status WriteCalibrationFolder(const std::filesystem::path& folder,
                                    const solvers::Measurement& measurement);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_FOLDER_H_
