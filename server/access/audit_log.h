// Who changed what, as a line of JSON for each call.

#ifndef ZONED_SERVER_ACCESS_AUDIT_LOG_H_
#define ZONED_SERVER_ACCESS_AUDIT_LOG_H_

#include <filesystem>
#include <memory>
#include <mutex>

#include "server/access/gate.h"

namespace spdlog {
class logger;
}  // namespace spdlog

namespace zoned::server {

// Thread-safe. A failure to write is logged, and stops no change.
class AuditLog {
 public:
  static constexpr char kFile[] = "audit.log";

  explicit AuditLog(const std::filesystem::path& state) : file_(state / kFile) {}

  // `revision` is 0 for a call that makes none.
  void Record(const Caller& caller, const std::string& call,
              const google::protobuf::Message& request, const absl::Status& outcome,
              int64_t revision);

 private:
  const std::filesystem::path file_;
  std::mutex mutex_;
  std::shared_ptr<spdlog::logger> logger_;
  bool failing_ = false;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_ACCESS_AUDIT_LOG_H_
