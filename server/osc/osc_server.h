// Takes OSC over UDP, and makes the calls through a channel, so that they pass the same check as
// any.

#ifndef ZONED_SERVER_OSC_OSC_SERVER_H_
#define ZONED_SERVER_OSC_OSC_SERVER_H_

#include <memory>
#include <thread>

#include "absl/status/statusor.h"
#include "server/listen_address.h"
#include "zoned/v1/access.pb.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace zoned::server {

class OscServer {
 public:
  // Every sender has `rights`. The socket is ours, since liblo's own cannot be bound to one
  // address.
  static absl::StatusOr<std::unique_ptr<OscServer>> Listen(const ListenAddress& address,
                                                           v1::Token rights);
  // Before the channel's server is shut down.
  ~OscServer();
  OscServer(const OscServer&) = delete;
  OscServer& operator=(const OscServer&) = delete;

  // Once.
  void Start(std::shared_ptr<grpc::Channel> channel);
  // With the port that it got.
  const ListenAddress& address() const { return address_; }

 private:
  OscServer() = default;

  void Serve(const std::shared_ptr<grpc::Channel>& channel, const std::stop_token& stop) const;

  int socket_ = -1;
  ListenAddress address_;
  v1::Token rights_;
  std::jthread thread_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_OSC_OSC_SERVER_H_
