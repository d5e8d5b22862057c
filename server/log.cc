#include "server/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include <algorithm>
#include <atomic>
#include <memory>
#include <string>

#include "absl/strings/str_format.h"
#include "proto/utf8.h"

namespace zoned::server {
namespace {

std::atomic<bool> as_json = false;

spdlog::logger& Logger() {
  static auto& logger = *[] {
    auto* made =
        new spdlog::logger("zoned", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    made->set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$: %v");
    return made;
  }();
  return logger;
}

void Log(spdlog::level::level_enum level, std::string_view message) {
  std::string line = as_json ? JsonString(message) : std::string(message);
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  Logger().log(level, spdlog::string_view_t(line));
}

}  // namespace

void UseJsonLog(bool json) {
  as_json = json;
  if (json)
    Logger().set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%v})",
                         spdlog::pattern_time_type::utc);
}

std::string JsonString(std::string_view text) {
  std::string json = "\"";
  while (!text.empty()) {
    const char32_t code = TakeUtf8(text).value_or(0xFFFD);
    if (code < ' ' || code == '"' || code == '\\') {
      absl::StrAppendFormat(&json, "\\u%04x", static_cast<int>(code));
    } else {
      AppendUtf8(code, json);
    }
  }
  return json + "\"";
}

void LogInfo(std::string_view message) { Log(spdlog::level::info, message); }
void LogWarning(std::string_view message) { Log(spdlog::level::warn, message); }

}  // namespace zoned::server
