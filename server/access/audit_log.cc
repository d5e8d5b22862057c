#include "server/access/audit_log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/rotating_file_sink.h>

#include <utility>

#include "absl/strings/str_format.h"
#include "proto/json.h"
#include "proto/role_name.h"
#include "server/log.h"

namespace zoned::server {
namespace {

constexpr size_t kFileBytes = 16 << 20;
constexpr size_t kOlderFiles = 7;
constexpr size_t kMostRequestBytes = 4096;

}  // namespace

void AuditLog::Record(const Caller& caller, const std::string& call,
                      const google::protobuf::Message& request, const absl::Status& outcome,
                      int64_t revision) {
  std::string json = request.ByteSizeLong() <= kMostRequestBytes ? ToJsonLine(request) : "null";
  if (json.ends_with('\n')) json.pop_back();
  const std::string fields = absl::StrFormat(
      R"("who":%s,"role":"%s","via":"%s","host":%s,"call":"%s","outcome":"%s","revision":%d,"request":%s)",
      JsonString(caller.rights.id()), RoleName(caller.rights.role()), caller.credentials.via,
      JsonString(caller.credentials.host), call, absl::StatusCodeToString(outcome.code()), revision,
      json);
  const std::lock_guard lock(mutex_);
  std::string failure;
  try {
    if (logger_ == nullptr) {
      logger_ = std::make_shared<spdlog::logger>(
          "audit",
          std::make_shared<spdlog::sinks::rotating_file_sink_st>(file_, kFileBytes, kOlderFiles));
      logger_->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ",%v})",
                           spdlog::pattern_time_type::utc);
      logger_->flush_on(spdlog::level::info);
    }
    logger_->set_error_handler([&](const std::string& cause) { failure = cause; });
    logger_->log(spdlog::level::info, spdlog::string_view_t(fields));
  } catch (const spdlog::spdlog_ex& error) {
    failure = error.what();
  }
  if (!std::exchange(failing_, !failure.empty()) && failing_)
    LogWarning("the audit log is missing entries: " + failure);
}

}  // namespace zoned::server
