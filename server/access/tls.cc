#include "server/access/tls.h"

#include <grpcpp/security/server_credentials.h>
#include <openssl/pem.h>

#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

absl::StatusOr<std::string> ReadPem(const char* flag, const std::string& path) {
  absl::StatusOr<std::string> text = ReadTextFile(path, 4 << 20);
  RETURN_IF_ERROR(Prefixed(std::string(flag) + ": ", text.status()));
  return text;
}

// Null if it holds none, or one that needs a passphrase.
template <typename Object>
auto Parse(const std::string& pem, Object* (*read)(BIO*, Object**, pem_password_cb*, void*),
           void (*release)(Object*)) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> input(
      BIO_new_mem_buf(pem.data(), std::ssize(pem)), BIO_free);
  return std::unique_ptr<Object, void (*)(Object*)>(
      read(
          input.get(), nullptr, [](char*, int, int, void*) { return 0; }, nullptr),
      release);
}

}  // namespace

absl::StatusOr<std::string> ReadCertificates(const char* flag, const std::string& path) {
  ASSIGN_OR_RETURN(const std::string pem, ReadPem(flag, path));
  if (Parse(pem, PEM_read_bio_X509, X509_free) != nullptr) return pem;
  return absl::InvalidArgumentError(std::string(flag) + ": " + Quoted(path) +
                                    " holds no certificate in PEM");
}

absl::StatusOr<Tls> Tls::Read(const std::optional<std::string>& certificate,
                              const std::optional<std::string>& key,
                              const std::optional<std::string>& client_ca) {
  Tls tls;
  if (!certificate && !key && !client_ca) return tls;
  if (!certificate || !key)
    return absl::InvalidArgumentError("TLS needs both --tls-cert and --tls-key");
  ASSIGN_OR_RETURN(tls.certificate, ReadCertificates("--tls-cert", *certificate));
  ASSIGN_OR_RETURN(tls.key, ReadPem("--tls-key", *key));
  const auto private_key = Parse(tls.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (private_key == nullptr ||
      X509_check_private_key(Parse(tls.certificate, PEM_read_bio_X509, X509_free).get(),
                             private_key.get()) != 1) {
    return absl::InvalidArgumentError(
        "--tls-key: " + Quoted(*key) +
        " is not the certificate's key, in PEM and without a passphrase");
  }
  if (client_ca) {
    ASSIGN_OR_RETURN(tls.client_ca, ReadCertificates("--tls-client-ca", *client_ca));
  }
  return tls;
}

std::optional<double> Tls::SecondsLeft() const {
  const auto parsed = Parse(certificate, PEM_read_bio_X509, X509_free);
  int days = 0;
  int seconds = 0;
  if (parsed == nullptr ||
      ASN1_TIME_diff(&days, &seconds, nullptr, X509_get0_notAfter(parsed.get())) != 1)
    return std::nullopt;
  return 86400.0 * days + seconds;
}

std::shared_ptr<grpc::ServerCredentials> Tls::ForGrpc() const {
  if (certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options(
      client_ca.empty() ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
                        : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY);
  options.pem_root_certs = client_ca;
  options.pem_key_cert_pairs.push_back({key, certificate});
  return grpc::SslServerCredentials(options);
}

}  // namespace zoned::server
