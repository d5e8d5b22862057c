// Everything that zonectl prints goes through here, so that no name or message, from the daemon or
// from a file, can send control characters to the terminal.

#ifndef ZONED_CLIENT_ZONECTL_TERMINAL_H_
#define ZONED_CLIENT_ZONECTL_TERMINAL_H_

#include <condition_variable>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>

#include "absl/status/status.h"

namespace zoned::zonectl {

// `text` on one line, with escapes such as \x1b for control characters, for marks that reorder
// text, and for bytes that are not UTF-8.
std::string Printable(std::string_view text);

// How many columns printable text takes.
int DisplayWidth(std::string_view text);

// Writes lines to standard output and flushes it. Fails if they were not written.
absl::Status Print(std::string_view lines);

// Like Print, but on a terminal the lines replace what is on the screen.
absl::Status PrintFrame(std::string_view lines);

// These write to standard error.
void PrintWarning(std::string_view message);
void PrintError(std::string_view message);

// While it lives, shows on standard error what is being waited for and for how long. It shows
// nothing for quick work, or if standard error is not a terminal. Print nothing meanwhile.
class Progress {
 public:
  explicit Progress(std::string activity);

  void Update(std::string activity);

 private:
  void Show(std::stop_token stop);

  std::mutex mutex_;
  std::condition_variable_any timer_;
  std::string activity_;
  // Last, so that it is joined before the rest is destroyed.
  std::jthread thread_;
};

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_TERMINAL_H_
