// A file of command-line options, as lines of NAME = VALUE in TOML's syntax.

#ifndef ZONED_SERVER_COMMANDS_CONFIG_FILE_H_
#define ZONED_SERVER_COMMANDS_CONFIG_FILE_H_

#include <string>
#include <vector>

#include "absl/status/status.h"

// NOLINTNEXTLINE(readability-identifier-naming): the library's name.
namespace CLI {
class App;
}  // namespace CLI

namespace zoned::server {

// If `words`, the command line without the program, has --config, this adds that file's options to
// them, except those that were typed. Errors name the line.
absl::Status AddConfiguration(const CLI::App& app, std::vector<std::string>& words);

}  // namespace zoned::server

#endif  // ZONED_SERVER_COMMANDS_CONFIG_FILE_H_
