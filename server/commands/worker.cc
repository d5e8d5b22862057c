// zoned worker: designs filters for daemons elsewhere.

#include <grpcpp/impl/codegen/service_type.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include "dsp/status_macros.h"
#include "server/commands/commands.h"
#include "server/commands/process.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/log.h"
#include "server/rpc_server.h"
#include "server/solving/worker_service.h"

namespace zoned::server {

absl::Status Work(const WorkerOptions& options) {
  UseJsonLog(options.log_format == "json");
  absl::StatusOr<ListenAddress> address = ListenAddress::Parse(options.grpc);
  RETURN_IF_ERROR(Prefixed("--grpc: ", address.status()));
  if (!address->IsLoopback() && !options.insecure && !options.tls.client_ca) {
    return absl::FailedPreconditionError("--grpc: " + address->ToString() +
                                         " is not on loopback, and anyone who reaches it could set "
                                         "it to work. Give --tls-client-ca, or add --insecure");
  }
  RETURN_IF_ERROR(Prefixed("--grpc: ", address->Check()));
  ASSIGN_OR_RETURN(const Tls tls,
                   Tls::Read(options.tls.certificate, options.tls.key, options.tls.client_ca));
  CatchStopSignals();
  const std::unique_ptr<grpc::Service> service = MakeWorkerService(options.threads);
  ASSIGN_OR_RETURN(
      const std::unique_ptr<grpc::Server> server,
      StartGrpc(*address, tls, *service, [](grpc::ServerBuilder& builder) {
        builder.SetMaxReceiveMessageSize(sizeof(float) * kMaxResponseFrames + kMaxMessageBytes);
        builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1000);
        // A daemon looks the name up again only when a connection ends, and so finds new workers.
        builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_AGE_MS, 60'000);
      }));
  LogInfo("listening for gRPC on " + address->ToString());
  NotifySystemd("READY=1");
  while (!AwaitStop(std::chrono::seconds(1))) NotifySystemd("WATCHDOG=1");
  server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(1));
  return absl::OkStatus();
}

}  // namespace zoned::server
