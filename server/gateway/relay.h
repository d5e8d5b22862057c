// Passes a Connect call on to a gRPC channel, and its answer back.

#ifndef ZONED_SERVER_GATEWAY_RELAY_H_
#define ZONED_SERVER_GATEWAY_RELAY_H_

#include <grpcpp/channel.h>
#include <grpcpp/completion_queue.h>

#include <memory>
#include <mutex>
#include <thread>

#include "server/access/credentials.h"
#include "server/gateway/connect_format.h"

namespace zoned::server {

Credentials CredentialsOf(const HttpRequest& request);

class Relay {
 public:
  explicit Relay(std::shared_ptr<grpc::Channel> channel);
  ~Relay();

  // On the HTTP server's thread. The next message is taken from one side only when the other has
  // taken the last, so a slow reader costs no memory. If the client goes, the call is cancelled.
  void Start(std::shared_ptr<HttpExchange> exchange,
             const google::protobuf::MethodDescriptor& method, const ConnectFormat& format);
  // Any thread. Refuses further calls. It must come before the channel's server is shut down, since
  // gRPC crashes on a new call to a server of its own process that has gone.
  void Close();
  // After the HTTP server and the channel's server have stopped.
  void Stop();

 private:
  const std::shared_ptr<grpc::Channel> channel_;
  std::mutex starting_;
  bool closed_ = false;
  grpc::CompletionQueue queue_;
  std::jthread thread_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_RELAY_H_
