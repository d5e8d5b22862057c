// Checks an address before a server listens on it.

#ifndef ZONED_SERVER_LISTEN_ADDRESS_H_
#define ZONED_SERVER_LISTEN_ADDRESS_H_

#include <string>

#include "absl/status/statusor.h"

namespace zoned::server {

struct ListenAddress {
  // HOST:PORT, with an IPv6 host in brackets. Port 0 lets the system choose.
  static absl::StatusOr<ListenAddress> Parse(const std::string& text);

  // Fails, with the system's reason, unless every address of the host can be bound. gRPC gives no
  // reason, and is content with one of them, so two daemons could both have "localhost".
  absl::Status Check() const;
  // Whether the host is known, and all of its addresses are.
  bool IsLoopback() const;

  std::string ToString() const;

  // Without brackets.
  std::string host;
  int port = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_LISTEN_ADDRESS_H_
