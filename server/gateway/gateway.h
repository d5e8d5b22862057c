// Serves the page, and offers a gRPC service to browsers and curl by the Connect protocol. It knows
// the service only by its descriptor and calls it through a channel, so both protocols share every
// handler.

#ifndef ZONED_SERVER_GATEWAY_GATEWAY_H_
#define ZONED_SERVER_GATEWAY_GATEWAY_H_

#include <google/protobuf/descriptor.h>
#include <grpcpp/channel.h>

#include <memory>

#include "server/gateway/http_server.h"
#include "server/gateway/origins.h"
#include "server/gateway/relay.h"

namespace zoned::server {

class Gateway {
 public:
  // What is made for each GET, by path. They run on the HTTP server's thread.
  using Pages = std::map<std::string, std::function<HttpResponse(const HttpRequest&)>>;

  Gateway(std::unique_ptr<HttpServer> http, Origins origins,
          const google::protobuf::ServiceDescriptor& service,
          std::shared_ptr<grpc::Channel> channel, Pages pages);
  // The channel's server must have been shut down, which ends the calls.
  ~Gateway();

  // Before the channel's server is shut down.
  void RefuseCalls() { relay_.Close(); }

 private:
  void Route(const std::shared_ptr<HttpExchange>& exchange);

  const Origins origins_;
  const Pages pages_;
  const google::protobuf::ServiceDescriptor& service_;
  Relay relay_;
  // Last, since calls end with it and use the relay's queue.
  const std::unique_ptr<HttpServer> http_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_GATEWAY_H_
