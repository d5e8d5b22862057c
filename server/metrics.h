// The daemon's figures, as Prometheus reads them.

#ifndef ZONED_SERVER_METRICS_H_
#define ZONED_SERVER_METRICS_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/status.h"
#include "zoned/v1/status.pb.h"

namespace zoned::server {

// Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void CountCall(const std::string& method, absl::StatusCode code, double seconds);
  std::string Text(const v1::Status& status, std::optional<double> certificate_seconds) const;

 private:
  struct Calls;

  const std::unique_ptr<Calls> calls_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_METRICS_H_
