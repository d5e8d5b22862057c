// zonectl, the command-line client of the zoned daemon.

#include <algorithm>
#include <chrono>
#include <clocale>
#include <cstdlib>
#include <string>
#include <utility>
#include <vector>

#include "client/client.h"
#include "client/zonectl/command.h"
#include "client/zonectl/command_line.h"
#include "client/zonectl/terminal.h"
#include "proto/text_file.h"

namespace zoned::zonectl {
namespace {

Command AllCommands() {
  Command root{
      "zonectl",
      "Controls a zoned daemon. Lengths are in metres, and indices count from 0.",
      {{"--server HOST:PORT", "The daemon. Default: $ZONED_SERVER, or else 127.0.0.1:50051"},
       {"--json", "Print the daemon's reply as JSON"},
       {"--timeout SECONDS", "Give up on a call after this long. Default: 60, none for long work",
        ValueType::kNumber},
       {"--token-file FILE", "Holds a token's secret. Default: $ZONED_TOKEN", ValueType::kPath},
       {"--tls-ca FILE", "Use TLS, trusting this authority. Default: $ZONED_TLS_CA",
        ValueType::kPath},
       {"--tls-cert FILE", "This client's certificate. Default: $ZONED_TLS_CERT", ValueType::kPath},
       {"--tls-key FILE", "Its private key. Default: $ZONED_TLS_KEY", ValueType::kPath}}};
  for (const auto list :
       {StatusCommands, SceneCommands, ZoneCommands, ProgramCommands, OutputCommands,
        DesignCommands, PlacementCommands, FieldCommands, PresetCommands, CalibrationCommands,
        MeasurementCommands, AccessCommands}) {
    for (Command& command : list()) root.subcommands.push_back(std::move(command));
  }
  return root;
}

// From the file that the option names, or else the variable. Stays empty without either.
absl::Status ReadCredential(const Arguments& arguments, const char* option, const char* variable,
                            std::string& text) {
  const char* const usual = variable != nullptr ? std::getenv(variable) : nullptr;
  std::string path = usual != nullptr ? usual : "";
  if (arguments.Has(option)) {
    path = arguments.Text(option);
  } else if (path.empty()) {
    return absl::OkStatus();
  }
  const absl::StatusOr<std::string> read = ReadTextFile(path, 4 << 20);
  if (!read.ok()) return read.status();
  text = *read;
  return text.empty() ? absl::InvalidArgumentError(path + ": is empty") : absl::OkStatus();
}

absl::Status ReadCredentials(const Arguments& arguments, client::ClientOptions& options) {
  client::ClientOptions::Tls tls;
  absl::Status status = ReadCredential(arguments, "--token-file", nullptr, options.token);
  status.Update(ReadCredential(arguments, "--tls-ca", "ZONED_TLS_CA", tls.ca));
  status.Update(ReadCredential(arguments, "--tls-cert", "ZONED_TLS_CERT", tls.certificate));
  status.Update(ReadCredential(arguments, "--tls-key", "ZONED_TLS_KEY", tls.key));
  // A whole link does as well.
  options.token.erase(0, options.token.rfind('=') + 1);
  for (const std::string& pem : {tls.ca, tls.certificate}) {
    if (!pem.empty() && pem.find("BEGIN CERTIFICATE") == std::string::npos)
      status.Update(UsageError("--tls-ca and --tls-cert must name certificates, in PEM"));
  }
  if (tls.certificate.empty() != tls.key.empty())
    status.Update(UsageError("give both --tls-cert and --tls-key"));
  if (!tls.ca.empty() || !tls.key.empty()) options.tls = tls;
  return status;
}

absl::StatusOr<client::Client> CreateClient(const Arguments& arguments) {
  client::ClientOptions options{.address = arguments.Text("--server")};
  // An unset shell variable must not send a change to the default daemon.
  if (arguments.Has("--server") && options.address.empty()) {
    return UsageError("--server is empty; give HOST:PORT");
  }
  if (arguments.Has("--timeout")) {
    const double seconds = arguments.Number("--timeout");
    if (seconds <= 0) return UsageError("--timeout must be more than 0 seconds");
    constexpr double kLongestSeconds = 1e6;
    options.timeout = std::chrono::ceil<std::chrono::milliseconds>(
        std::chrono::duration<double>(std::min(seconds, kLongestSeconds)));
    options.long_timeout = options.timeout;
  }
  if (absl::Status status = ReadCredentials(arguments, options); !status.ok()) return status;
  absl::StatusOr<client::Client> daemon = client::Client::Create(options);
  if (!daemon.ok()) return UsageError(std::string{daemon.status().message()});
  return daemon;
}

absl::Status Run(std::vector<std::string> words) {
  const Command root = AllCommands();
  const absl::StatusOr<Invocation> invocation = ParseCommandLine(root, std::move(words));
  if (!invocation.ok()) return invocation.status();
  if (invocation->command == nullptr) return Print(invocation->text);
  const absl::StatusOr<client::Client> daemon = CreateClient(invocation->arguments);
  if (!daemon.ok()) return daemon.status();
  return invocation->command->run(*daemon, invocation->arguments);
}

// Scripts rely on these; docs/zonectl.md lists them.
int ExitStatus(const absl::Status& status) {
  if (status.ok()) return 0;
  if (IsUsageError(status)) return 2;
  if (absl::IsUnavailable(status) || absl::IsDeadlineExceeded(status)) return 3;
  if (absl::IsAborted(status)) return 4;
  return 1;
}

}  // namespace
}  // namespace zoned::zonectl

int main(int argc, char** argv) {
  // The output is UTF-8 in any locale, and wcwidth must measure it as such.
  std::setlocale(LC_CTYPE, "C.UTF-8");
  const absl::Status status = zoned::zonectl::Run({argv + std::min(argc, 1), argv + argc});
  if (!status.ok()) zoned::zonectl::PrintError(std::string{status.message()});
  return zoned::zonectl::ExitStatus(status);
}
