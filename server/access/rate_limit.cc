#include "server/access/rate_limit.h"

#include <algorithm>

#include "absl/strings/str_format.h"

namespace zoned::server {

absl::Status RateLimit::Count(const std::string& caller) {
  using Clock = std::chrono::steady_clock;
  constexpr size_t kMostRemembered = 1024;
  const Clock::time_point now = Clock::now();
  const std::lock_guard lock(mutex_);
  if (clear_at_.size() > kMostRemembered)
    std::erase_if(clear_at_, [&](const auto& entry) { return entry.second < now; });
  Clock::time_point& clear_at = clear_at_[caller];
  if (clear_at >= now + std::chrono::seconds(1)) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "this caller is past the limit of %g calls a second; slow down, or raise --max-rate",
        calls_per_second_));
  }
  clear_at = std::max(clear_at, now) + std::chrono::round<Clock::duration>(
                                           std::chrono::duration<double>(1 / calls_per_second_));
  return absl::OkStatus();
}

}  // namespace zoned::server
