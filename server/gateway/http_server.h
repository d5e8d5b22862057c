// An HTTP/1.1 server on one thread, so that an open stream costs only its buffers.

#ifndef ZONED_SERVER_GATEWAY_HTTP_SERVER_H_
#define ZONED_SERVER_GATEWAY_HTTP_SERVER_H_

#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "server/access/tls.h"
#include "server/gateway/http.h"
#include "server/listen_address.h"

namespace zoned::server {

class HttpServer {
 public:
  using Handler = std::function<void(std::shared_ptr<HttpExchange>)>;

  // Takes the port. Clients wait until Start().
  static absl::StatusOr<std::unique_ptr<HttpServer>> Listen(const ListenAddress& address,
                                                            const Tls& tls);
  // No exchange may outlive it, except in a task that was posted.
  ~HttpServer();

  // Once. `handler` runs on the server's thread, and must not block.
  void Start(Handler handler);
  // Ends the thread. No callback runs after it.
  void Stop();

  // With the port that it got.
  const ListenAddress& address() const;

 private:
  class Parts;

  explicit HttpServer(std::unique_ptr<Parts> parts);

  const std::unique_ptr<Parts> parts_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_HTTP_SERVER_H_
