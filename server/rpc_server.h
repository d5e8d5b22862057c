// Offers a daemon over gRPC, with reflection and the standard health service, and over Connect.

#ifndef ZONED_SERVER_RPC_SERVER_H_
#define ZONED_SERVER_RPC_SERVER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "server/access/tls.h"
#include "server/daemon.h"
#include "server/gateway/http_server.h"
#include "server/gateway/origins.h"
#include "server/listen_address.h"
#include "server/osc/osc_server.h"

namespace grpc {
class Server;
class ServerBuilder;
class Service;
}  // namespace grpc

namespace zoned::server {

// With the health service and reflection. `address` gets the port.
absl::StatusOr<std::unique_ptr<grpc::Server>> StartGrpc(
    ListenAddress& address, const Tls& tls, grpc::Service& service,
    const std::function<void(grpc::ServerBuilder&)>& adjust = {});

class RpcServer {
 public:
  // Takes the port before there is a daemon, so that a taken port changes nothing. Calls wait until
  // Serve().
  static absl::StatusOr<std::unique_ptr<RpcServer>> Listen(const ListenAddress& address,
                                                           const Tls& tls);
  // Cancels the calls that are open, waits for them, and then stops the daemon.
  ~RpcServer();

  // Once.
  void Serve(std::unique_ptr<Daemon> daemon);

  // Once, at most.
  void ServeHttp(std::unique_ptr<HttpServer> http, Origins origins);
  void ServeOsc(std::unique_ptr<OscServer> osc);

  // For the health of the server as a whole. That of the service says only that it takes calls.
  void SetHealthy(bool healthy);

  // With the port that it got.
  const ListenAddress& address() const;

 private:
  struct Parts;

  RpcServer();

  const std::unique_ptr<Parts> parts_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_RPC_SERVER_H_
