// Keeps foreign web pages from driving the daemon through a visitor's browser.

#ifndef ZONED_SERVER_GATEWAY_ORIGINS_H_
#define ZONED_SERVER_GATEWAY_ORIGINS_H_

#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/gateway/http.h"

namespace zoned::server {

class Origins {
 public:
  // `own_host` is the one that is listened on. Each of `allowed` is SCHEME://HOST[:PORT].
  static absl::StatusOr<Origins> From(const std::string& own_host,
                                      const std::vector<std::string>& allowed);

  // The Host must be one whose address no stranger can change, and an Origin must be that host or
  // an allowed one. Requests without an Origin do not come from a foreign page.
  absl::Status Check(const HttpRequest& request) const;

 private:
  std::set<std::string> hosts_;
  std::set<std::string> allowed_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_ORIGINS_H_
