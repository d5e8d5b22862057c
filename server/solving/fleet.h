// Has designs made by `zoned worker`s. gRPC finds them and takes them in turn.

#ifndef ZONED_SERVER_SOLVING_FLEET_H_
#define ZONED_SERVER_SOLVING_FLEET_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/access/tls.h"
#include "server/filter_design.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace zoned::server {

struct FleetOptions {
  // As gRPC names servers: "dns:///workers:50052" or "ipv4:10.0.0.1:50052,10.0.0.2:50052".
  std::string target;
  // PEM. With it the way is TLS, and `own` has the client's certificate, if there is one.
  std::string ca;
  Tls own;
};

// Thread-safe.
class Fleet {
 public:
  explicit Fleet(const FleetOptions& options);

  // Tries another worker if one is lost or busy. Fails at once if none can be reached.
  absl::StatusOr<std::shared_ptr<const FilterDesign>> Solve(
      const std::shared_ptr<const Brief>& brief, std::stop_token cancel) const;

 private:
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_SOLVING_FLEET_H_
