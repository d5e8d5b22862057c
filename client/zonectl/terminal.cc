#include "client/zonectl/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cwchar>
#include <optional>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "proto/utf8.h"

namespace zoned::zonectl {
namespace {

constexpr char kEraseLine[] = "\r\x1b[K";
constexpr char kEraseScreen[] = "\x1b[H\x1b[J";
constexpr std::chrono::milliseconds kProgressInterval(200);

bool IsTerminal(int descriptor) {
  const char* const type = std::getenv("TERM");
  return isatty(descriptor) != 0 && (type == nullptr || std::string_view(type) != "dumb");
}

bool IsControl(char32_t code) {
  const bool reorders = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || reorders;
}

// `line_break` is what a newline becomes. The escapes above ASCII are also valid in JSON.
std::string Escape(std::string_view text, const char* line_break) {
  std::string escaped;
  while (!text.empty()) {
    const auto first_byte = static_cast<unsigned char>(text.front());
    const std::optional<char32_t> code = TakeUtf8(text);
    if (code == U'\n') {
      escaped += line_break;
    } else if (code && !IsControl(*code)) {
      AppendUtf8(*code, escaped);
    } else if (code && *code >= 0x80) {
      absl::StrAppendFormat(&escaped, "\\u%04x", static_cast<uint32_t>(*code));
    } else {
      absl::StrAppendFormat(&escaped, "\\x%02x", first_byte);
    }
  }
  return escaped;
}

absl::Status Write(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) != EOF && std::fflush(stdout) == 0) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrCat("cannot write the output: ", std::generic_category().message(errno)));
}

// A line that wraps cannot be erased.
std::string CutToTerminal(std::string line) {
  winsize size{};
  if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0) return line;
  std::string_view rest = line;
  std::string cut;
  while (!rest.empty() && DisplayWidth(cut) + 2 < size.ws_col) {
    AppendUtf8(TakeUtf8(rest).value_or(U'?'), cut);
  }
  return cut;
}

}  // namespace

std::string Printable(std::string_view text) { return Escape(text, "\\n"); }

int DisplayWidth(std::string_view text) {
  int width = 0;
  while (!text.empty()) {
    const int columns = wcwidth(static_cast<wchar_t>(TakeUtf8(text).value_or(U'?')));
    width += columns < 0 ? 1 : columns;
  }
  return width;
}

absl::Status Print(std::string_view lines) { return Write(Escape(lines, "\n")); }

absl::Status PrintFrame(std::string_view lines) {
  const std::string frame = Escape(lines, "\n");
  return Write(IsTerminal(STDOUT_FILENO) ? kEraseScreen + frame : frame + "\n");
}

void PrintWarning(std::string_view message) {
  std::fprintf(stderr, "warning: %s\n", Escape(message, "\n  ").c_str());
}

void PrintError(std::string_view message) {
  std::fprintf(stderr, "zonectl: %s\n", Escape(message, "\n  ").c_str());
}

Progress::Progress(std::string activity) : activity_(std::move(activity)) {
  if (IsTerminal(STDERR_FILENO)) {
    thread_ = std::jthread([this](std::stop_token stop) { Show(std::move(stop)); });
  }
}

void Progress::Update(std::string activity) {
  const std::lock_guard lock(mutex_);
  activity_ = std::move(activity);
}

void Progress::Show(std::stop_token stop) {
  const auto start = std::chrono::steady_clock::now();
  bool shown = false;
  std::unique_lock lock(mutex_);
  while (!timer_.wait_for(lock, stop, kProgressInterval, [&] { return stop.stop_requested(); })) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    const std::string line = absl::StrFormat("[%.1f s] %s", elapsed.count(), Printable(activity_));
    std::fprintf(stderr, "%s%s", kEraseLine, CutToTerminal(line).c_str());
    shown = true;
  }
  if (shown) std::fputs(kEraseLine, stderr);
}

}  // namespace zoned::zonectl
