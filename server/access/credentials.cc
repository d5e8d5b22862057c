#include "server/access/credentials.h"

#include <grpcpp/client_context.h>
#include <grpcpp/server_context.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>

#include <cstdlib>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"

namespace zoned::server {
namespace {

const std::string& OwnKey() {
  static const auto& key = *new std::string(NewSecret());
  return key;
}

std::optional<std::string> Header(const grpc::ServerContext& context, const char* name) {
  const auto found = context.client_metadata().find(name);
  if (found == context.client_metadata().end()) return std::nullopt;
  return std::string(found->second.begin(), found->second.end());
}

// From "ipv4:127.0.0.1:80" or "ipv6:%5B::1%5D:80".
std::string HostOf(const std::string& peer) {
  const size_t start = peer.find(':') + 1;
  return absl::StrReplaceAll(peer.substr(start, peer.rfind(':') - start),
                             {{"%5B", ""}, {"%5D", ""}, {"[", ""}, {"]", ""}});
}

}  // namespace

std::string NewSecret() {
  std::string bytes(24, '\0');
  // Going on without randomness would hand out secrets that can be guessed.
  if (RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()), std::ssize(bytes)) != 1)
    std::abort();
  return absl::WebSafeBase64Escape(bytes);
}

Credentials Credentials::Of(const grpc::ServerContext& context) {
  const std::string key = Header(context, "zoned-key").value_or("");
  if (key.size() == OwnKey().size() &&
      CRYPTO_memcmp(key.data(), OwnKey().data(), key.size()) == 0) {
    Credentials forwarded = {Header(context, "zoned-via").value_or(""),
                             Header(context, "zoned-host-bin").value_or(""),
                             Header(context, "zoned-authorization-bin").value_or(""),
                             Header(context, "zoned-certificate-bin")};
    if (const auto granted = Header(context, "zoned-granted-bin"))
      forwarded.granted.emplace().ParseFromString(*granted);
    return forwarded;
  }
  Credentials own = {"gRPC", HostOf(context.peer()), Header(context, "authorization").value_or("")};
  if (const auto tls = context.auth_context();
      tls != nullptr && !tls->FindPropertyValues("x509_pem_cert").empty()) {
    const auto names = tls->FindPropertyValues("x509_common_name");
    own.certificate = names.empty() ? "" : std::string(names[0].begin(), names[0].end());
  }
  return own;
}

void Credentials::Forward(grpc::ClientContext& context) const {
  // gRPC limits the headers' size, and no secret or name is so long.
  constexpr size_t kMostBytes = 256;
  context.AddMetadata("zoned-key", OwnKey());
  context.AddMetadata("zoned-via", via);
  context.AddMetadata("zoned-host-bin", host);
  context.AddMetadata("zoned-authorization-bin", authorization.substr(0, kMostBytes));
  if (certificate) context.AddMetadata("zoned-certificate-bin", certificate->substr(0, kMostBytes));
  if (granted) context.AddMetadata("zoned-granted-bin", granted->SerializeAsString());
}

bool Credentials::IsOnLoopback() const {
  return host == "::1" || host.starts_with("127.") || host.starts_with("::ffff:127.");
}

}  // namespace zoned::server
