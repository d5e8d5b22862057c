// Matches the words of a command line to a command and its arguments.

#ifndef ZONED_CLIENT_ZONECTL_COMMAND_LINE_H_
#define ZONED_CLIENT_ZONECTL_COMMAND_LINE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/zonectl/command.h"

namespace zoned::zonectl {

struct Invocation {
  // Points into the tree that was given. Null if help or the version was asked for.
  const Command* command = nullptr;
  Arguments arguments;
  // The help or the version.
  std::string text;
};

// `words` leaves out the program's name. The parameters of `root` are options that are accepted
// before, between and after the names of subcommands. Every error is a usage error.
absl::StatusOr<Invocation> ParseCommandLine(const Command& root, std::vector<std::string> words);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_COMMAND_LINE_H_
