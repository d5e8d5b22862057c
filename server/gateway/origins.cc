#include "server/gateway/origins.h"

#include <arpa/inet.h>

#include <algorithm>
#include <optional>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

// Of HOST[:PORT], without an IPv6 address's brackets.
std::optional<std::string> HostOf(std::string_view authority) {
  const bool bracketed = authority.starts_with('[');
  const size_t end = authority.find(bracketed ? ']' : ':');
  if (bracketed && end == std::string_view::npos) return std::nullopt;
  const std::string_view host = bracketed ? authority.substr(1, end - 1) : authority.substr(0, end);
  const std::string_view rest = authority.substr(bracketed ? end + 1 : host.size());
  const auto in_name = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '.' || c == '_' || c == ':';
  };
  const bool port_fits = rest.empty() || (rest.size() > 1 && rest[0] == ':' &&
                                          std::ranges::all_of(rest.substr(1), absl::ascii_isdigit));
  if (host.empty() || !std::ranges::all_of(host, in_name) || !port_fits) return std::nullopt;
  return std::string(host);
}

bool IsNumeric(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

}  // namespace

absl::StatusOr<Origins> Origins::From(const std::string& own_host,
                                      const std::vector<std::string>& allowed) {
  Origins origins;
  origins.hosts_ = {"localhost", absl::AsciiStrToLower(own_host)};
  for (const std::string& given : allowed) {
    std::string origin = absl::AsciiStrToLower(given);
    if (origin.ends_with('/')) origin.pop_back();
    const size_t mark = origin.find("://");
    const std::optional<std::string> host =
        mark == 0 || mark == std::string::npos ? std::nullopt : HostOf(origin.substr(mark + 3));
    if (!host) {
      return absl::InvalidArgumentError(
          Quoted(given) +
          " is no origin; give SCHEME://HOST[:PORT], such as http://localhost:5173");
    }
    // Browsers leave out the scheme's own port.
    if ((origin.starts_with("http:") && origin.ends_with(":80")) ||
        (origin.starts_with("https:") && origin.ends_with(":443")))
      origin.erase(origin.rfind(':'));
    origins.hosts_.insert(*host);
    origins.allowed_.insert(origin);
  }
  return origins;
}

absl::Status Origins::Check(const HttpRequest& request) const {
  const std::string authority = absl::AsciiStrToLower(request.Header("host"));
  const std::optional<std::string> host = HostOf(authority);
  // A stranger's name can be made to point here, and his page would then be of the same origin.
  if (!host || !(IsNumeric(*host) || hosts_.contains(*host))) {
    return absl::PermissionDeniedError("the daemon does not answer to the host " +
                                       Quoted(authority) +
                                       "; use its address, or start it with --allow-origin " +
                                       (request.is_tls ? "https" : "http") + "://NAME:PORT");
  }
  if (!request.headers.contains("origin")) return absl::OkStatus();
  const std::string origin = absl::AsciiStrToLower(request.Header("origin"));
  if (origin == (request.is_tls ? "https://" : "http://") + authority || allowed_.contains(origin))
    return absl::OkStatus();
  return absl::PermissionDeniedError(
      "pages of " + Quoted(origin) +
      " may not call the daemon; start it with --allow-origin to let them");
}

}  // namespace zoned::server
