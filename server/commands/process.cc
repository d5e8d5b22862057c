#include "server/commands/process.h"

#include <systemd/sd-daemon.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <thread>

#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "server/log.h"

namespace zoned::server {
namespace {

constexpr char kResumeVariable[] = "ZONED_RESUME";

std::atomic<bool> stopping = false;

}  // namespace

void CatchStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // A closed log or a full quota must give an error, and not end the sound.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::thread([signals] {
    int which = 0;
    sigwait(&signals, &which);
    stopping = true;
    // All that was answered is stored, so nothing is lost by it.
    std::this_thread::sleep_for(std::chrono::milliseconds(1700));
    _exit(0);
  }).detach();
}

bool AwaitStop(std::chrono::milliseconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (!stopping) {
    if (std::chrono::steady_clock::now() >= deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(25));
  }
  LogInfo("stopping");
  NotifySystemd("STOPPING=1");
  return true;
}

void NotifySystemd(const std::string& state) { sd_notify(0, state.c_str()); }

absl::Status ReplaceProcess(const std::vector<int>& ports) {
  std::vector<std::string> words;
  std::ifstream command_line("/proc/self/cmdline");
  for (std::string word; std::getline(command_line, word, '\0');) words.push_back(word);
  std::vector<char*> pointers(words.size() + 1);
  for (size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  std::error_code error;
  const std::string own = std::filesystem::read_symlink("/proc/self/exe", error);
  setenv(kResumeVariable, absl::StrJoin(ports, ",").c_str(), 1);
  // The driver's descriptors must go with it.
  close_range(STDERR_FILENO + 1, ~0U, CLOSE_RANGE_CLOEXEC);
  if (stopping) return absl::OkStatus();
  // After an upgrade the name is that of the new program.
  execv(std::string(absl::StripSuffix(own, " (deleted)")).c_str(), pointers.data());
  return absl::InternalError("the process could not be replaced: " +
                             std::generic_category().message(errno));
}

std::optional<std::vector<int>> ResumedPorts() {
  const char* const text = std::getenv(kResumeVariable);
  if (text == nullptr) return std::nullopt;
  std::vector<int> ports;
  for (const absl::string_view part : absl::StrSplit(text, ',')) {
    if (!absl::SimpleAtoi(part, &ports.emplace_back())) return std::nullopt;
  }
  return ports;
}

}  // namespace zoned::server
