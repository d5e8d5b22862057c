#include "tests/client/zonectl_process.h"

#include <fcntl.h>
#include <pty.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <stdexcept>

#include "tests/client/scratch_folder.h"

namespace zoned {
namespace {

std::vector<char*> NullTerminated(std::vector<std::string>& strings) {
  std::vector<char*> pointers(strings.size() + 1);
  for (size_t i = 0; i < strings.size(); ++i) pointers[i] = strings[i].data();
  return pointers;
}

std::string ReadToEnd(int descriptor) {
  std::string text;
  std::array<char, 4096> block;
  for (ssize_t count; (count = read(descriptor, block.data(), block.size())) > 0;) {
    text.append(block.data(), count);
  }
  return text;
}

}  // namespace

Outcome RunZonectl(Launch launch) {
  const ScratchFolder streams;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  const auto redirect = [&](int descriptor, const std::string& path) {
    posix_spawn_file_actions_addopen(&actions, descriptor, path.c_str(), O_RDWR, 0);
  };
  redirect(STDIN_FILENO, streams.Write("in", launch.input));
  redirect(STDOUT_FILENO, streams.Write("out", ""));
  redirect(STDERR_FILENO, streams.Write("err", ""));
  int screen = -1;
  int terminal = -1;
  if (launch.on_terminal) {
    if (openpty(&screen, &terminal, nullptr, nullptr, nullptr) != 0) {
      throw std::runtime_error("cannot open a terminal");
    }
    posix_spawn_file_actions_adddup2(&actions, terminal, STDERR_FILENO);
  }
  posix_spawn_file_actions_addchdir_np(&actions, launch.folder.c_str());

  launch.words.insert(launch.words.begin(), "zonectl");
  pid_t child = 0;
  const int error =
      posix_spawn(&child, ZONECTL_PATH, &actions, nullptr, NullTerminated(launch.words).data(),
                  NullTerminated(launch.environment).data());
  posix_spawn_file_actions_destroy(&actions);
  int status = 0;
  if (error != 0 || waitpid(child, &status, 0) != child) {
    throw std::runtime_error("cannot run " ZONECTL_PATH);
  }

  Outcome outcome{.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
                  .out = streams.Read("out"),
                  .err = streams.Read("err")};
  if (launch.on_terminal) {
    close(terminal);
    outcome.err = ReadToEnd(screen);
    close(screen);
  }
  return outcome;
}

}  // namespace zoned
