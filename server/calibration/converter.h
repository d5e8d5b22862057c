// Runs zoned-convert, which reads SOFA and MAT files and writes SOFA. Their libraries are not
// thread-safe and can crash on a damaged file, which must not end the sound.

#ifndef ZONED_SERVER_CALIBRATION_CONVERTER_H_
#define ZONED_SERVER_CALIBRATION_CONVERTER_H_

#include <functional>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace zoned::server {

// Starts the program beside this one, and lets `talk` use the socket that is its standard input and
// output. If `talk` fails for a reason of its own, the program is killed. Otherwise the result is
// the program's. `subject` names the files, in case it crashes.
absl::Status RunConverter(std::vector<std::string> arguments, const std::string& subject,
                          const std::function<absl::Status(int socket)>& talk);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_CONVERTER_H_
