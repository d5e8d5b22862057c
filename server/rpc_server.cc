#include "server/rpc_server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <cstdlib>
#include <future>
#include <utility>

#include "dsp/status_macros.h"
#include "server/gateway/gateway.h"
#include "server/service.h"

namespace zoned::server {

namespace {

Gateway::Pages PagesOf(Daemon& daemon, const Tls& tls) {
  const HttpHeaders plain = {{"content-type", "text/plain; version=0.0.4; charset=utf-8"}};
  const auto health = [=, &daemon](const HttpRequest& /*request*/) {
    const bool failed = daemon.Describe().device().state() == v1::DeviceStatus::STATE_FAILED;
    return HttpResponse{failed ? 503 : 200, plain, failed ? "the device takes no audio\n" : "ok\n"};
  };
  // Any role may read them.
  const auto metrics = [=, &daemon](const HttpRequest& request) {
    const absl::Status status =
        daemon.gate().Admit(CredentialsOf(request), /*urgent=*/false).status();
    return status.ok() ? HttpResponse{200, plain,
                                      daemon.metrics().Text(daemon.Describe(), tls.SecondsLeft())}
                       : ErrorResponse(status);
  };
  return {{"/healthz", health}, {"/metrics", metrics}};
}

}  // namespace

struct RpcServer::Parts {
  ListenAddress address;
  Tls tls;
  std::unique_ptr<Daemon> daemon;
  std::promise<Daemon*> ready;
  std::unique_ptr<grpc::Service> service = MakeService(ready.get_future().share());
  std::unique_ptr<grpc::Server> server;
  std::unique_ptr<Gateway> gateway;
  std::unique_ptr<OscServer> osc;
  bool healthy = true;
};

RpcServer::RpcServer() : parts_(std::make_unique<Parts>()) {}

absl::StatusOr<std::unique_ptr<grpc::Server>> StartGrpc(
    ListenAddress& address, const Tls& tls, grpc::Service& service,
    const std::function<void(grpc::ServerBuilder&)>& adjust) {
  // A client that has gone without a word must not keep its streams for ever.
  constexpr int kKeepaliveMilliseconds = 60000;
  // gRPC logs every client's bad manners, in words meant for its developers.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  const std::string wanted = address.ToString();
  grpc::ServerBuilder builder;
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
  builder.AddListeningPort(wanted, tls.ForGrpc(), &address.port);
  builder.RegisterService(&service);
  if (adjust) adjust(builder);
  std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (server != nullptr) return server;
  return absl::FailedPreconditionError("cannot listen on " + wanted + "; give another port");
}

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Listen(const ListenAddress& address,
                                                             const Tls& tls) {
  std::unique_ptr<RpcServer> result(new RpcServer());
  Parts& parts = *result->parts_;
  parts.address = address;
  parts.tls = tls;
  ASSIGN_OR_RETURN(parts.server, StartGrpc(parts.address, tls, *parts.service));
  parts.server->GetHealthCheckService()->SetServingStatus(false);
  return result;
}

RpcServer::~RpcServer() {
  if (parts_->daemon == nullptr) parts_->ready.set_value(nullptr);
  if (parts_->server == nullptr) return;
  parts_->osc.reset();
  if (parts_->gateway != nullptr) parts_->gateway->RefuseCalls();
  // Time for a change that is being stored to be answered.
  constexpr std::chrono::milliseconds kGrace(200);
  parts_->server->Shutdown(std::chrono::system_clock::now() + kGrace);
}

void RpcServer::Serve(std::unique_ptr<Daemon> daemon) {
  parts_->daemon = std::move(daemon);
  parts_->ready.set_value(parts_->daemon.get());
  grpc::HealthCheckServiceInterface& health = *parts_->server->GetHealthCheckService();
  health.SetServingStatus(true);
  health.SetServingStatus("zoned.v1.Zoned", true);
}

void RpcServer::ServeHttp(std::unique_ptr<HttpServer> http, Origins origins) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  parts_->gateway = std::make_unique<Gateway>(
      std::move(http), std::move(origins),
      *v1::Change::descriptor()->file()->FindServiceByName("Zoned"),
      parts_->server->InProcessChannel(arguments), PagesOf(*parts_->daemon, parts_->tls));
}

void RpcServer::ServeOsc(std::unique_ptr<OscServer> osc) {
  parts_->osc = std::move(osc);
  parts_->osc->Start(parts_->server->InProcessChannel({}));
}

void RpcServer::SetHealthy(bool healthy) {
  if (std::exchange(parts_->healthy, healthy) != healthy)
    parts_->server->GetHealthCheckService()->SetServingStatus("", healthy);
}

const ListenAddress& RpcServer::address() const { return parts_->address; }

}  // namespace zoned::server
