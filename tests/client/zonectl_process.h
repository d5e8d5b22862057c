// Runs the built zonectl as a person or a script would.

#ifndef ZONED_TESTS_CLIENT_ZONECTL_PROCESS_H_
#define ZONED_TESTS_CLIENT_ZONECTL_PROCESS_H_

#include <string>
#include <vector>

namespace zoned {

struct Launch {
  std::vector<std::string> words;
  // The whole environment, as NAME=VALUE.
  std::vector<std::string> environment;
  // The working directory.
  std::string folder;
  std::string input;
  // Whether standard error is a terminal. It is read at the end, and holds a few kilobytes.
  bool on_terminal = false;
};

struct Outcome {
  // -1 after a signal.
  int exit_status = -1;
  std::string out;
  std::string err;
};

Outcome RunZonectl(Launch launch);

}  // namespace zoned

#endif  // ZONED_TESTS_CLIENT_ZONECTL_PROCESS_H_
