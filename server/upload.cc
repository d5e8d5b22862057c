#include "server/upload.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <system_error>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

absl::Status DiskFailure() {
  return absl::ResourceExhaustedError("the daemon cannot write the upload to its state folder: " +
                                      std::generic_category().message(errno));
}

bool IsPlainName(const std::string& name) {
  constexpr size_t kMostBytes = 255;
  const auto forbidden = [](unsigned char c) { return c < ' ' || c == '/' || c == '\\'; };
  return !name.empty() && name.size() <= kMostBytes && name != "." && name != ".." &&
         std::ranges::none_of(name, forbidden);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Upload>> Upload::Begin(const std::filesystem::path& parent) {
  std::error_code ignored;  // Making the folder within it fails then, and says why.
  std::filesystem::create_directory(parent, ignored);
  std::string folder = parent / "XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) return DiskFailure();
  return std::unique_ptr<Upload>(new Upload(folder));
}

Upload::~Upload() {
  std::error_code ignored;  // What is left is removed at the next start.
  std::filesystem::remove_all(folder_, ignored);
}

absl::Status Upload::Append(const std::string& file_name, std::string_view data) {
  if (!IsPlainName(file_name)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "file_name is %s; give a file's name without any folder, such as positions.csv",
        Quoted(file_name)));
  }
  names_.insert(file_name);
  RETURN_IF_ERROR(CheckCount("the upload's list of files", std::ssize(names_), kMaxUploadFiles));
  bytes_ += std::ssize(data);
  if (bytes_ > kMaxUploadBytes) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "the upload is past the limit of %d GiB; shorten the responses", kMaxUploadBytes >> 30));
  }
  std::ofstream file(folder_ / file_name, std::ios::binary | std::ios::app);
  file.write(data.data(), std::ssize(data));
  file.close();
  return file ? absl::OkStatus() : DiskFailure();
}

}  // namespace zoned::server
