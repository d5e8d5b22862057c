#include "client/address.h"

#include <arpa/inet.h>
#include <netinet/in.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"

namespace zoned::client {
namespace {

bool IsPort(const std::string& text) {
  uint16_t port = 0;
  const char* const end = text.data() + text.size();
  return std::from_chars(text.data(), end, port).ptr == end && port != 0;
}

bool IsNameCharacter(char letter) {
  return absl::ascii_isalnum(letter) || letter == '-' || letter == '_' || letter == '.';
}

bool IsHost(const std::string& host) {
  if (host.starts_with('[') && host.ends_with(']')) {
    in6_addr ip{};
    return inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &ip) == 1;
  }
  return !host.empty() && std::all_of(host.begin(), host.end(), IsNameCharacter);
}

absl::StatusOr<std::string> CheckAddress(const std::string& text, const char* origin) {
  const size_t colon = text.rfind(':');
  if (colon != std::string::npos && IsHost(text.substr(0, colon)) &&
      IsPort(text.substr(colon + 1))) {
    return text;
  }
  return absl::InvalidArgumentError(absl::StrCat(origin, " \"", text,
                                                 "\" is not HOST:PORT; write it like ",
                                                 kDefaultAddress, " or [::1]:50051"));
}

}  // namespace

absl::StatusOr<std::string> ChooseAddress(const std::string& given) {
  if (!given.empty()) return CheckAddress(given, "the server address");
  const char* const from_environment = std::getenv("ZONED_SERVER");
  if (from_environment != nullptr && *from_environment != '\0') {
    return CheckAddress(from_environment, "ZONED_SERVER");
  }
  return kDefaultAddress;
}

}  // namespace zoned::client
