// What a caller has shown, whichever way it came in.

#ifndef ZONED_SERVER_ACCESS_CREDENTIALS_H_
#define ZONED_SERVER_ACCESS_CREDENTIALS_H_

#include <optional>
#include <string>

#include "zoned/v1/access.pb.h"

namespace grpc {
class ClientContext;
class ServerContext;
}  // namespace grpc

namespace zoned::server {

struct Credentials {
  // Those that Forward() has put there, or else those of the gRPC connection.
  static Credentials Of(const grpc::ServerContext& context);
  // For a call to this process's own server. Nobody outside can imitate that.
  void Forward(grpc::ClientContext& context) const;

  bool IsOnLoopback() const;

  // "gRPC", "HTTP" or "OSC".
  std::string via;
  // Without the port.
  std::string host;
  // The header's value.
  std::string authorization;
  // The name in a client certificate that has been verified.
  std::optional<std::string> certificate;
  // Of a way in that has no secrets.
  std::optional<v1::Token> granted;
};

// 192 bits, in letters, digits, "-" and "_".
std::string NewSecret();

}  // namespace zoned::server

#endif  // ZONED_SERVER_ACCESS_CREDENTIALS_H_
