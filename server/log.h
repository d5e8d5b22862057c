// The log, on standard error. One call is one line, whatever text it is given.

#ifndef ZONED_SERVER_LOG_H_
#define ZONED_SERVER_LOG_H_

#include <string_view>

namespace zoned::server {

void LogInfo(std::string_view message);
void LogWarning(std::string_view message);

}  // namespace zoned::server

#endif  // ZONED_SERVER_LOG_H_
