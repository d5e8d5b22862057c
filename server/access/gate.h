// Finds out who a caller is, and keeps the tokens by which it does.

#ifndef ZONED_SERVER_ACCESS_GATE_H_
#define ZONED_SERVER_ACCESS_GATE_H_

#include <atomic>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/access/credentials.h"
#include "server/access/rate_limit.h"
#include "server/store.h"

namespace zoned::server {

struct GateOptions {
  // Whether a caller without credentials is an admin while there is no token.
  bool open_without_tokens = true;
  // Of a caller who has a client certificate and no token.
  v1::Role certificate_role = v1::ROLE_OPERATOR;
  std::optional<std::filesystem::path> media;
  double calls_per_second = 2000;
};

struct Caller {
  bool IsRevoked() const { return *revoked; }
  // Only an admin on this machine may name any file.
  bool IsConfined() const { return rights.role() != v1::ROLE_ADMIN || !credentials.IsOnLoopback(); }

  Credentials credentials;
  v1::Token rights;
  std::shared_ptr<std::atomic<bool>> revoked = std::make_shared<std::atomic<bool>>(false);
};

// Thread-safe.
class Gate {
 public:
  // Borrows the store.
  static absl::StatusOr<std::unique_ptr<Gate>> Open(Store& store, GateOptions options);

  const GateOptions& options() const { return options_; }
  // An `urgent` call does not count against the rate, if its caller is known.
  absl::StatusOr<Caller> Admit(const Credentials& credentials, bool urgent);

  absl::StatusOr<v1::CreateTokenResponse> CreateToken(const v1::CreateTokenRequest& request);
  v1::ListTokensResponse ListTokens();
  absl::Status RevokeToken(const std::string& id);

 private:
  Gate(Store& store, GateOptions options);

  absl::StatusOr<Caller> Identify(const Credentials& credentials);

  Store& store_;
  const GateOptions options_;
  RateLimit rate_;
  // The first is held while the store is changed, so that no call waits for the disk.
  std::mutex changing_;
  std::mutex mutex_;
  std::map<std::string, Caller> by_hash_;
  Caller anyone_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_ACCESS_GATE_H_
