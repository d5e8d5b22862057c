#include "server/calibration/upload.h"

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

absl::Status Upload::Read(
    const std::function<absl::Status(const std::string& name, std::string_view data)>& take) const {
  std::string piece(kMaxMessageBytes / 4, '\0');
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, error)) {
    std::ifstream file(entry.path(), std::ios::binary);
    while (const size_t count = file.read(piece.data(), std::ssize(piece)).gcount())
      RETURN_IF_ERROR(take(entry.path().filename(), {piece.data(), count}));
    if (!file.eof()) error.assign(errno, std::generic_category());
  }
  return error ? absl::DataLossError("the daemon cannot read the files back: " + error.message())
               : absl::OkStatus();
}

}  // namespace zoned::server
