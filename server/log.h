// The log, on standard error. One call is one line, whatever text it is given.

#ifndef ZONED_SERVER_LOG_H_
#define ZONED_SERVER_LOG_H_

#include <string>
#include <string_view>

namespace zoned::server {

// From then on each line is a JSON object, with a time in UTC, a level and a message.
void UseJsonLog(bool json);

// In quotes. Bytes that are not UTF-8 become U+FFFD.
std::string JsonString(std::string_view text);

void LogInfo(std::string_view message);
void LogWarning(std::string_view message);

}  // namespace zoned::server

#endif  // ZONED_SERVER_LOG_H_
