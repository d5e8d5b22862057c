#include "server/listen_address.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

bool OnLoopback(const addrinfo& address) {
  if (address.ai_family == AF_INET6)
    return IN6_IS_ADDR_LOOPBACK(&reinterpret_cast<const sockaddr_in6*>(address.ai_addr)->sin6_addr);
  return ntohl(reinterpret_cast<const sockaddr_in*>(address.ai_addr)->sin_addr.s_addr) >>
             IN_CLASSA_NSHIFT ==
         IN_LOOPBACKNET;
}

// Returns the error's number, or 0.
int TryBinding(const addrinfo& address) {
  const int probe = socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (probe < 0) return errno;
  const int on = 1;
  setsockopt(probe, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  const int error = bind(probe, address.ai_addr, address.ai_addrlen) == 0 ? 0 : errno;
  close(probe);
  return error;
}

}  // namespace

absl::StatusOr<ListenAddress> ListenAddress::Parse(const std::string& text) {
  const size_t colon = text.rfind(':');
  ListenAddress address = {text.substr(0, colon)};
  const bool bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  if (bracketed) address.host = address.host.substr(1, address.host.size() - 2);
  if (colon == std::string::npos || address.host.empty() ||
      (!bracketed && address.host.find(':') != std::string::npos) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return absl::InvalidArgumentError(Quoted(text) +
                                      " is no address; give HOST:PORT, such as 127.0.0.1:50051");
  }
  return address;
}

bool ListenAddress::IsLoopback() const {
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, nullptr, &found) != 0) return false;
  bool all = true;
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next)
    all = all && OnLoopback(*address);
  freeaddrinfo(found);
  return all;
}

absl::Status ListenAddress::Check() const {
  const addrinfo hints = {.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found))
    return absl::InvalidArgumentError(
        absl::StrFormat("cannot find the host %s: %s", Quoted(host), gai_strerror(error)));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(found, freeaddrinfo);
  bool usable = false;
  int error = 0;
  for (const addrinfo* address = found; address != nullptr && error != EADDRINUSE;
       address = address->ai_next) {
    // A name may have an IPv6 address on a machine without IPv6.
    error = TryBinding(*address);
    usable |= error == 0;
  }
  if (error == EADDRINUSE) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "port %d of %s is taken; stop the program that has it, or give another port", port, host));
  }
  if (usable) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrFormat(
      "cannot listen on %s (%s); give an address of this machine and a port above 1023", ToString(),
      std::generic_category().message(error)));
}

std::string ListenAddress::ToString() const {
  return absl::StrFormat("%s:%d", host.find(':') == std::string::npos ? host : "[" + host + "]",
                         port);
}

}  // namespace zoned::server
