// Cuts a calibration folder into the chunks of an upload.

#ifndef ZONED_CLIENT_CALIBRATION_FOLDER_H_
#define ZONED_CLIENT_CALIBRATION_FOLDER_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::client {

// The regular files that are directly in a folder and not hidden, by name. Links are followed.
// Which of them make a calibration is for the daemon to say.
class CalibrationFolder {
 public:
  // Well under gRPC's limit of 4 MiB, and small enough for progress to move on a slow link.
  static constexpr size_t kChunkBytes = size_t{1} << 20;

  // Returns whether to go on.
  using ChunkReader = std::function<bool(const std::string& file_name, std::string_view data)>;

  // Lists the files. A folder without any is an error, and a file stands for itself.
  static absl::StatusOr<CalibrationFolder> Open(const std::filesystem::path& folder);

  // As the files were when they were listed.
  int64_t total_bytes() const { return total_bytes_; }

  // Passes every chunk to `reader`, in order. An empty file has one chunk, which is empty.
  absl::Status Read(const ChunkReader& reader) const;

 private:
  CalibrationFolder(std::vector<std::filesystem::path> files, int64_t total_bytes)
      : files_(std::move(files)), total_bytes_(total_bytes) {}

  std::vector<std::filesystem::path> files_;
  int64_t total_bytes_;
};

}  // namespace zoned::client

#endif  // ZONED_CLIENT_CALIBRATION_FOLDER_H_
