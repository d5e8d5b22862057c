// What a long-running command needs of its process: signals, systemd, and a fresh start.

#ifndef ZONED_SERVER_COMMANDS_PROCESS_H_
#define ZONED_SERVER_COMMANDS_PROCESS_H_

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace zoned::server {

// From now on SIGINT or SIGTERM ends the process within two seconds, whatever hangs. Threads
// inherit the signal mask, so this comes before any is started.
void CatchStopSignals();
// Whether one of them has come.
bool AwaitStop(std::chrono::milliseconds patience);

// As sd_notify(3) takes it. Does nothing without systemd.
void NotifySystemd(const std::string& state);

// Runs the same command line again in this process, where ResumedPorts() gives `ports`. Returns
// only if that fails, or a stop signal has come.
absl::Status ReplaceProcess(const std::vector<int>& ports);
// Nothing, unless this process has replaced another.
std::optional<std::vector<int>> ResumedPorts();

}  // namespace zoned::server

#endif  // ZONED_SERVER_COMMANDS_PROCESS_H_
