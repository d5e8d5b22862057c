// zoned serve: the daemon.

#include <algorithm>
#include <array>
#include <filesystem>
#include <utility>

#include "dsp/status_macros.h"
#include "proto/json.h"
#include "proto/role_name.h"
#include "render/portaudio_backend.h"
#include "server/access/rights.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/commands/process.h"
#include "server/field_checks.h"
#include "server/log.h"
#include "server/rpc_server.h"

namespace zoned::server {
namespace {

enum Port { kGrpc, kHttp, kOsc, kPorts };

struct Addresses {
  std::array<std::optional<ListenAddress>, kPorts> of;
  // Whether gRPC or HTTP is beyond loopback.
  bool exposed = false;
};

absl::StatusOr<bool> HasTokens(const std::filesystem::path& state) {
  if (std::error_code ignored; !std::filesystem::exists(state / Store::kFile, ignored))
    return false;
  ASSIGN_OR_RETURN(const std::unique_ptr<Store> store, Store::Open(state));
  ASSIGN_OR_RETURN(const auto tokens, store->LoadTokens());
  return !tokens.empty();
}

// `resumed` has the ports that the process had before.
absl::StatusOr<Addresses> ReadAddresses(const ServeOptions& options,
                                        const std::filesystem::path& state,
                                        const std::vector<int>& resumed) {
  const std::array<std::pair<const char*, std::optional<std::string>>, kPorts> given = {
      {{"--grpc: ", options.grpc}, {"--http: ", options.http}, {"--osc: ", options.osc}}};
  Addresses addresses;
  for (const Port port : {kGrpc, kHttp, kOsc}) {
    const auto& [prefix, text] = given[port];
    if (!text || (port != kGrpc && text == "off")) continue;
    absl::StatusOr<ListenAddress> address = ListenAddress::Parse(*text);
    RETURN_IF_ERROR(Prefixed(prefix, address.status()));
    if (resumed.size() == kPorts) address->port = resumed[port];
    addresses.of[port] = *address;
    if (!address->IsLoopback()) {
      addresses.exposed |= port != kOsc;
      bool guarded = options.insecure || (port != kOsc && options.tls.client_ca);
      if (!guarded && port != kOsc) {
        ASSIGN_OR_RETURN(guarded, HasTokens(state));
      }
      if (!guarded) {
        return absl::FailedPreconditionError(
            prefix + address->ToString() +
            " is not on loopback, and anyone who reaches it could control the sound. " +
            (port == kOsc
                 ? "OSC has no credentials, so give 127.0.0.1, or add --insecure"
                 : "Make a token with `zoned token`, give --tls-client-ca, or add --insecure"));
      }
    }
    if (port != kOsc) RETURN_IF_ERROR(Prefixed(prefix, address->Check()));
  }
  return addresses;
}

absl::StatusOr<DaemonOptions> ReadOptions(const ServeOptions& given, const Tls& tls, bool resumed) {
  DaemonOptions options = {.wait_for_device = given.wait_for_device || resumed,
                           .threads = given.threads};
  if (given.device) options.device = *given.device;
  // What these gave is stored, and may have been changed since.
  if (given.files.scene && !resumed) {
    ASSIGN_OR_RETURN(options.scene, ReadSceneFile(*given.files.scene));
  }
  if (given.files.calibration && !resumed) {
    ASSIGN_OR_RETURN(options.calibration, ReadCalibration(*given.files.calibration));
  }
  options.gate.certificate_role = RoleFromName(given.certificate_role);
  options.gate.calls_per_second = given.max_rate;
  if (given.media) {
    std::error_code error;
    options.gate.media = std::filesystem::canonical(*given.media, error);
    if (error)
      return absl::InvalidArgumentError("--media: " + Quoted(*given.media) + ": " +
                                        error.message());
  }
  if (given.workers) options.fleet = {.target = *given.workers, .own = tls};
  if (given.workers && given.workers_ca) {
    ASSIGN_OR_RETURN(options.fleet->ca, ReadCertificates("--workers-ca", *given.workers_ca));
  }
  return options;
}

// Null if it is turned off. A port that nobody asked for must not keep a second daemon from
// starting.
absl::StatusOr<std::unique_ptr<HttpServer>> ListenForHttp(const ServeOptions& options,
                                                          const Addresses& addresses,
                                                          const Tls& tls, int usual_port) {
  if (options.http == "off") return nullptr;
  if (addresses.of[kHttp]) return HttpServer::Listen(*addresses.of[kHttp], tls);
  absl::StatusOr<std::unique_ptr<HttpServer>> usual =
      HttpServer::Listen({"127.0.0.1", usual_port}, tls);
  return usual.ok() ? std::move(usual) : HttpServer::Listen({"127.0.0.1", 0}, tls);
}

absl::StatusOr<std::unique_ptr<OscServer>> ListenForOsc(const ServeOptions& options,
                                                        const Addresses& addresses) {
  if (!addresses.of[kOsc]) return nullptr;
  v1::Token rights;
  rights.set_id("osc");
  rights.set_role(RoleFromName(options.osc_role));
  rights.set_zone(options.osc_zone);
  RETURN_IF_ERROR(Prefixed("--osc-role and --osc-zone: ", CheckToken(rights)));
  auto server = OscServer::Listen(*addresses.of[kOsc], rights);
  RETURN_IF_ERROR(Prefixed("--osc: ", server.status()));
  return server;
}

void WarnOfAccess(const ServeOptions& options, const Addresses& addresses, const Tls& tls,
                  const v1::Scene& scene) {
  constexpr double kMonthSeconds = 30 * 86400;
  if (addresses.exposed && tls.certificate.empty())
    LogWarning("calls and tokens cross the network unencrypted; give --tls-cert and --tls-key");
  if (const double left = tls.SecondsLeft().value_or(kMonthSeconds); left < kMonthSeconds)
    LogWarning(left < 0 ? "the certificate has expired, so clients will refuse it; renew it"
                        : "the certificate expires within 30 days; renew it");
  if (!options.osc_zone.empty() &&
      std::ranges::count(scene.zones(), options.osc_zone, &v1::Zone::id) == 0)
    LogWarning("--osc-zone: the scene has no zone " + Quoted(options.osc_zone));
}

// Returns true if the process must be replaced, and false after a signal.
bool Watch(Daemon& daemon, RpcServer& server, bool resumed) {
  constexpr double kMostHangSeconds = 8;
  // A driver that hangs at every start must not take the API away every few seconds.
  const double least_uptime_seconds = resumed ? 60 : 0;
  while (!AwaitStop(std::chrono::milliseconds(250))) {
    // It takes the daemon's locks, so systemd hears nothing from a daemon that is stuck.
    const v1::Status status = daemon.Describe();
    const bool failed = status.device().state() == v1::DeviceStatus::STATE_FAILED;
    server.SetHealthy(!failed);
    NotifySystemd(failed ? "WATCHDOG=1\nSTATUS=the device takes no audio"
                         : "WATCHDOG=1\nSTATUS=playing");
    if (failed && render::PortAudioIsSpent()) return true;
    if (daemon.DriverHangSeconds() > kMostHangSeconds &&
        status.uptime_seconds() > least_uptime_seconds)
      return true;
  }
  return false;
}

}  // namespace

absl::Status Serve(const ServeOptions& options) {
  constexpr int kUsualHttpPort = 50080;
  CatchStopSignals();
  UseJsonLog(options.log_format == "json");
  const std::vector<int> resumed = ResumedPorts().value_or(std::vector<int>());
  ASSIGN_OR_RETURN(const std::filesystem::path state, StateFolder(options.state));
  ASSIGN_OR_RETURN(const Tls tls,
                   Tls::Read(options.tls.certificate, options.tls.key, options.tls.client_ca));
  ASSIGN_OR_RETURN(const Addresses addresses, ReadAddresses(options, state, resumed));
  ASSIGN_OR_RETURN(DaemonOptions daemon_options, ReadOptions(options, tls, !resumed.empty()));
  daemon_options.state = state;
  daemon_options.gate.open_without_tokens = !addresses.exposed || options.insecure;
  ASSIGN_OR_RETURN(std::unique_ptr<RpcServer> server, RpcServer::Listen(*addresses.of[kGrpc], tls));
  ASSIGN_OR_RETURN(std::unique_ptr<HttpServer> http,
                   ListenForHttp(options, addresses, tls,
                                 resumed.size() == kPorts ? resumed[kHttp] : kUsualHttpPort));
  ASSIGN_OR_RETURN(std::unique_ptr<OscServer> osc, ListenForOsc(options, addresses));
  absl::StatusOr<Origins> origins =
      Origins::From(http != nullptr ? http->address().host : "", options.allowed_origins);
  RETURN_IF_ERROR(Prefixed("--allow-origin: ", origins.status()));
  const std::vector<int> ports = {server->address().port,
                                  http != nullptr ? http->address().port : 0,
                                  osc != nullptr ? osc->address().port : 0};

  ASSIGN_OR_RETURN(std::unique_ptr<Daemon> started, Daemon::Start(std::move(daemon_options)));
  Daemon& daemon = *started;
  const v1::Status status = daemon.Describe();
  server->Serve(std::move(started));
  LogInfo("using the device " + Quoted(status.device().name()));
  for (const std::string& warning : status.warnings()) LogWarning(warning);
  WarnOfAccess(options, addresses, tls, daemon.settings().scene);
  if (http != nullptr) {
    LogInfo((tls.certificate.empty() ? "listening for HTTP on http://"
                                     : "listening for HTTP on https://") +
            http->address().ToString());
    server->ServeHttp(std::move(http), *std::move(origins));
  }
  if (osc != nullptr) {
    LogInfo("listening for OSC on " + osc->address().ToString());
    server->ServeOsc(std::move(osc));
  }
  LogInfo("listening for gRPC on " + server->address().ToString());
  NotifySystemd("READY=1");
  if (!Watch(daemon, *server, !resumed.empty())) return absl::OkStatus();
  LogWarning("the audio driver is stuck, so the process is being replaced; nothing stored is lost");
  server.reset();
  return ReplaceProcess(ports);
}

}  // namespace zoned::server
