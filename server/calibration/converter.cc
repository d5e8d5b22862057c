#include "server/calibration/converter.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <filesystem>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_format.h"
#include "proto/utf8.h"

namespace zoned::server {
namespace {

absl::Status CannotStart(int error) {
  return absl::FailedPreconditionError(
      "SOFA and MAT files need the program zoned-convert beside zoned, which cannot be started: " +
      std::generic_category().message(error));
}

// Returns an error number.
int Spawn(std::vector<std::string> words, int socket, int complaints, pid_t& child) {
  std::error_code error;
  const auto own = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error) return error.value();
  words.insert(words.begin(), own.parent_path() / "zoned-convert");
  std::vector<char*> pointers(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, socket, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, complaints, STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  const int result = posix_spawn(&child, pointers[0], &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  return result;
}

// The libraries may have written others before it.
std::string LastLine(int file) {
  constexpr off_t kMostBytes = 2048;
  std::string text(kMostBytes, '\0');
  const off_t start = std::max<off_t>(lseek(file, 0, SEEK_END) - kMostBytes, 0);
  text.resize(std::max<ssize_t>(pread(file, text.data(), text.size(), start), 0));
  if (text.ends_with('\n')) text.pop_back();
  text.erase(0, text.rfind('\n') + 1);
  return IsUtf8(text) ? text : "";
}

}  // namespace

absl::Status RunConverter(std::vector<std::string> arguments, const std::string& subject,
                          const std::function<absl::Status(int socket)>& talk) {
  const int complaints = memfd_create("complaints", MFD_CLOEXEC);
  if (complaints < 0) return CannotStart(errno);
  const absl::Cleanup close_complaints = [&] { close(complaints); };
  std::array<int, 2> ends = {};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    return CannotStart(errno);
  pid_t child = 0;
  const int error = Spawn(std::move(arguments), ends[1], complaints, child);
  close(ends[1]);
  absl::Status status = error == 0 ? talk(ends[0]) : CannotStart(error);
  close(ends[0]);
  if (error != 0) return status;

  const bool abandoned = !status.ok() && !absl::IsUnavailable(status);
  if (abandoned) kill(child, SIGKILL);
  int outcome = 0;
  while (waitpid(child, &outcome, 0) < 0 && errno == EINTR) {
  }
  if (abandoned || (status.ok() && outcome == 0)) return status;
  const std::string complaint = WIFEXITED(outcome) ? LastLine(complaints) : "";
  return absl::InvalidArgumentError(
      !complaint.empty()
          ? complaint
          : absl::StrFormat("%s is damaged or too large, and its reader gave up; export it again",
                            subject));
}

}  // namespace zoned::server
