// zoned serve: the daemon.

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/json.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/field_checks.h"
#include "server/log.h"
#include "server/rpc_server.h"

namespace zoned::server {
namespace {

// As the XDG base directory specification has it.
absl::StatusOr<std::filesystem::path> DefaultStateFolder() {
  const auto absolute = [](const char* path) { return path != nullptr && *path == '/'; };
  if (const char* state = std::getenv("XDG_STATE_HOME"); absolute(state))
    return std::filesystem::path(state) / "zoned";
  if (const char* home = std::getenv("HOME"); absolute(home))
    return std::filesystem::path(home) / ".local/state/zoned";
  return absl::FailedPreconditionError(
      "HOME is not set, so there is no default state folder; give --state");
}

absl::StatusOr<DaemonOptions> ReadOptions(const ServeOptions& given) {
  DaemonOptions options = {.threads = given.threads};
  if (given.state) {
    options.state = *given.state;
  } else {
    ASSIGN_OR_RETURN(options.state, DefaultStateFolder());
  }
  if (given.device) options.device = *given.device;
  if (given.files.scene) {
    ASSIGN_OR_RETURN(options.scene, ReadSceneFile(*given.files.scene));
  }
  if (given.files.calibration) {
    ASSIGN_OR_RETURN(options.calibration, ReadCalibration(*given.files.calibration));
  }
  return options;
}

absl::StatusOr<ListenAddress> CheckedAddress(const char* prefix, const std::string& text,
                                             bool anywhere) {
  absl::StatusOr<ListenAddress> address = ListenAddress::Parse(text);
  RETURN_IF_ERROR(Prefixed(prefix, address.ok() ? address->Check(anywhere) : address.status()));
  return address;
}

// Null if it is turned off. A port that nobody asked for must not keep a second daemon from
// starting.
absl::StatusOr<std::unique_ptr<HttpServer>> ListenForHttp(const ServeOptions& options) {
  constexpr int kUsualPort = 50080;
  if (options.http == "off") return nullptr;
  if (options.http) {
    ASSIGN_OR_RETURN(const ListenAddress address,
                     CheckedAddress("--http: ", *options.http, options.insecure));
    return HttpServer::Listen(address);
  }
  absl::StatusOr<std::unique_ptr<HttpServer>> usual = HttpServer::Listen({"127.0.0.1", kUsualPort});
  return usual.ok() ? std::move(usual) : HttpServer::Listen({"127.0.0.1", 0});
}

// Threads inherit the mask, so this comes before any is started.
sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  // A closed log or a full quota must give an error, and not end the sound.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return signals;
}

}  // namespace

absl::Status Serve(const ServeOptions& options) {
  ASSIGN_OR_RETURN(const ListenAddress address,
                   CheckedAddress("--grpc: ", options.grpc, options.insecure));
  ASSIGN_OR_RETURN(DaemonOptions daemon_options, ReadOptions(options));
  const sigset_t signals = BlockStopSignals();
  ASSIGN_OR_RETURN(const std::unique_ptr<RpcServer> server, RpcServer::Listen(address));
  ASSIGN_OR_RETURN(std::unique_ptr<HttpServer> http, ListenForHttp(options));
  absl::StatusOr<Origins> origins =
      Origins::From(http != nullptr ? http->address().host : "", options.allowed_origins);
  RETURN_IF_ERROR(Prefixed("--allow-origin: ", origins.status()));
  ASSIGN_OR_RETURN(std::unique_ptr<Daemon> daemon, Daemon::Start(std::move(daemon_options)));
  const v1::Status status = daemon->Describe();
  server->Serve(std::move(daemon));
  LogInfo("playing on the device " + Quoted(status.device().name()));
  for (const std::string& warning : status.warnings()) LogWarning(warning);
  if (http != nullptr) {
    LogInfo("listening for HTTP on http://" + http->address().ToString());
    server->ServeHttp(std::move(http), *std::move(origins));
  }
  LogInfo("listening for gRPC on " + server->address().ToString());
  int received = 0;
  sigwait(&signals, &received);
  LogInfo("stopping");
  return absl::OkStatus();
}

}  // namespace zoned::server
