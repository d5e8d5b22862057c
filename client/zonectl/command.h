// How a command describes itself. Commands are data, so that CLI11, which is slow to compile, is
// needed in command_line.cc alone.

#ifndef ZONED_CLIENT_ZONECTL_COMMAND_H_
#define ZONED_CLIENT_ZONECTL_COMMAND_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/zonectl/arguments.h"

namespace zoned::client {
class Client;
}  // namespace zoned::client

namespace zoned::zonectl {

struct Parameter {
  // As in a manual page: "ID", "[Z]", "POINT...", "--wait", "--band LOW HIGH" or
  // "--color pink|white". The first word, without brackets or dots, is its name in Arguments.
  std::string syntax;
  std::string help;
  ValueType type = ValueType::kText;
};

struct Command {
  std::string name;
  std::string help;
  std::vector<Parameter> parameters;
  // Null for a group, such as `zone`, which has subcommands instead.
  absl::Status (*run)(const client::Client& daemon, const Arguments& arguments) = nullptr;
  std::vector<Command> subcommands;
};

// Each is defined in the file of its name.
std::vector<Command> StatusCommands();
std::vector<Command> SceneCommands();
std::vector<Command> ZoneCommands();
std::vector<Command> ProgramCommands();
std::vector<Command> OutputCommands();
std::vector<Command> DesignCommands();
std::vector<Command> PlacementCommands();
std::vector<Command> FieldCommands();
std::vector<Command> PresetCommands();
std::vector<Command> CalibrationCommands();
std::vector<Command> MeasurementCommands();
std::vector<Command> AccessCommands();

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_COMMAND_H_
