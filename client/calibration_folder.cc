#include "client/calibration_folder.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "proto/utf8.h"

namespace zoned::client {
namespace {

namespace fs = std::filesystem;

absl::Status Unreadable(const fs::path& path, const std::error_code& error) {
  absl::StatusCode code = absl::StatusCode::kInvalidArgument;
  if (error == std::errc::no_such_file_or_directory) code = absl::StatusCode::kNotFound;
  if (error == std::errc::permission_denied) code = absl::StatusCode::kPermissionDenied;
  return {code, absl::StrCat(path.string(), ": cannot be read: ", error.message())};
}

}  // namespace

absl::StatusOr<CalibrationFolder> CalibrationFolder::Open(const fs::path& folder) {
  std::vector<fs::path> files;
  int64_t total_bytes = 0;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const std::string name = entry->path().filename().string();
    if (name.starts_with('.')) continue;
    // A broken link is an error, because it is likely to be a loudspeaker's missing response.
    const bool is_file = entry->is_regular_file(error);
    if (is_file) total_bytes += static_cast<int64_t>(entry->file_size(error));
    if (error) return Unreadable(entry->path(), error);
    if (!is_file) continue;
    files.push_back(entry->path());
  }
  if (error == std::errc::not_a_directory) {
    total_bytes = static_cast<int64_t>(fs::file_size(folder, error));
    files = {folder};
  }
  if (error) return Unreadable(folder, error);
  if (files.empty())
    return absl::InvalidArgumentError(
        folder.string() + ": holds no files; name the folder with the impulse responses");
  for (const fs::path& file : files) {
    if (!IsUtf8(file.filename().string()))
      return absl::InvalidArgumentError(file.string() + ": the name is not UTF-8; rename the file");
  }
  std::sort(files.begin(), files.end());
  return CalibrationFolder(std::move(files), total_bytes);
}

absl::Status CalibrationFolder::Read(const ChunkReader& reader) const {
  std::string chunk(kChunkBytes, '\0');
  for (const fs::path& path : files_) {
    const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), &std::fclose);
    if (!file) return Unreadable(path, {errno, std::generic_category()});
    for (bool is_first = true; std::feof(file.get()) == 0; is_first = false) {
      const size_t count = std::fread(chunk.data(), 1, chunk.size(), file.get());
      if (std::ferror(file.get()) != 0) return Unreadable(path, {errno, std::generic_category()});
      if (count == 0 && !is_first) break;
      if (!reader(path.filename().string(), {chunk.data(), count})) return absl::OkStatus();
    }
  }
  return absl::OkStatus();
}

}  // namespace zoned::client
