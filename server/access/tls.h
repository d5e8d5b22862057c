// Certificates for the servers, and for the way to workers.

#ifndef ZONED_SERVER_ACCESS_TLS_H_
#define ZONED_SERVER_ACCESS_TLS_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace grpc {
class ServerCredentials;
}  // namespace grpc

namespace zoned::server {

// Each is PEM text. Without a certificate there is no TLS.
struct Tls {
  // Each argument is a file's path. Errors name its flag.
  static absl::StatusOr<Tls> Read(const std::optional<std::string>& certificate,
                                  const std::optional<std::string>& key,
                                  const std::optional<std::string>& client_ca);

  std::shared_ptr<grpc::ServerCredentials> ForGrpc() const;

  // Until the certificate expires; negative if it has. Nothing without TLS.
  std::optional<double> SecondsLeft() const;

  std::string certificate;
  std::string key;
  // With it, every client needs a certificate that it has signed.
  std::string client_ca;
};

// Fails unless the file holds a certificate.
absl::StatusOr<std::string> ReadCertificates(const char* flag, const std::string& path);

}  // namespace zoned::server

#endif  // ZONED_SERVER_ACCESS_TLS_H_
