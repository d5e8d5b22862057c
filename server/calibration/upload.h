// A folder of files on their way in or out, which goes when this does.

#ifndef ZONED_SERVER_CALIBRATION_UPLOAD_H_
#define ZONED_SERVER_CALIBRATION_UPLOAD_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <set>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace zoned::server {

class Upload {
 public:
  static absl::StatusOr<std::unique_ptr<Upload>> Begin(const std::filesystem::path& parent);
  ~Upload();
  Upload(const Upload&) = delete;
  Upload& operator=(const Upload&) = delete;

  absl::Status Append(const std::string& file_name, std::string_view data);
  // Passes all files in the folder to `take`, in pieces that fit a message.
  absl::Status Read(const std::function<absl::Status(const std::string& name,
                                                     std::string_view data)>& take) const;

  const std::filesystem::path& folder() const { return folder_; }

 private:
  explicit Upload(std::filesystem::path folder) : folder_(std::move(folder)) {}

  std::filesystem::path folder_;
  std::set<std::string> names_;
  int64_t bytes_ = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_UPLOAD_H_
