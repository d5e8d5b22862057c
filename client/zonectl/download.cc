#include "client/zonectl/download.h"

#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <set>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "client/zonectl/terminal.h"

namespace zoned::zonectl {
namespace {

namespace fs = std::filesystem;

absl::Status WriteError(const std::string& out, const std::error_code& error) {
  return absl::FailedPreconditionError(absl::StrCat(out, ": cannot be written: ", error.message()));
}

}  // namespace

absl::Status Download(const Arguments& arguments, const std::string& out, bool single,
                      const FileFetcher& fetch) {
  if (out.empty() || out == "-") return UsageError("name where it goes with --out");
  std::error_code error;
  fs::path target = fs::absolute(out, error).lexically_normal();
  if (!target.has_filename()) target = target.parent_path();
  if (fs::exists(target, error) &&
      (single || !fs::is_directory(target, error) || !fs::is_empty(target, error)))
    return absl::FailedPreconditionError(out + ": exists; remove it, or give another name");
  const fs::path partial = absl::StrCat(target.string(), ".partial-", getpid());
  if (!fs::create_directory(partial, error)) return WriteError(out, error);

  std::set<std::string> names;
  absl::Status written;
  absl::Status status = [&] {
    const Progress progress("downloading");
    return fetch([&](const v1::FileChunk& chunk) {
      const std::string name = fs::path(chunk.file_name()).filename();
      names.insert(name);
      std::ofstream file(partial / name, std::ios::binary | std::ios::app);
      file << chunk.data();
      file.close();
      if (!file) written = WriteError(out, {errno, std::generic_category()});
      return written.ok();
    });
  }();
  status.Update(written);
  if (status.ok() && (names.empty() || (single && names.size() > 1)))
    status = absl::DataLossError("the daemon did not send the files that were asked for");
  if (status.ok()) fs::rename(single ? partial / *names.begin() : partial, target, error);
  if (status.ok() && error) status = WriteError(out, error);
  fs::remove_all(partial, error);
  if (!status.ok()) return status;
  if (arguments.Has("--json")) return Print("{}\n");
  return Print(absl::StrCat("wrote ", Printable(out),
                            single ? "" : absl::StrCat(": ", names.size(), " files"), "\n"));
}

}  // namespace zoned::zonectl
