// Bounds how often each caller may call.

#ifndef ZONED_SERVER_ACCESS_RATE_LIMIT_H_
#define ZONED_SERVER_ACCESS_RATE_LIMIT_H_

#include <chrono>
#include <map>
#include <mutex>
#include <string>

#include "absl/status/status.h"

namespace zoned::server {

// Thread-safe.
class RateLimit {
 public:
  // A caller who has been quiet may make a second's worth at once.
  explicit RateLimit(double calls_per_second) : calls_per_second_(calls_per_second) {}

  absl::Status Count(const std::string& caller);

 private:
  const double calls_per_second_;
  std::mutex mutex_;
  // When each caller's calls so far will have been paid off.
  std::map<std::string, std::chrono::steady_clock::time_point> clear_at_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_ACCESS_RATE_LIMIT_H_
