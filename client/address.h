// Where a client finds the daemon.

#ifndef ZONED_CLIENT_ADDRESS_H_
#define ZONED_CLIENT_ADDRESS_H_

#include <string>

#include "absl/status/statusor.h"

namespace zoned::client {

inline constexpr char kDefaultAddress[] = "127.0.0.1:50051";

// Returns `given` or, if that is empty, the environment's ZONED_SERVER or else kDefaultAddress.
// Anything but HOST:PORT, with an IPv6 host in brackets, is INVALID_ARGUMENT.
absl::StatusOr<std::string> ChooseAddress(const std::string& given);

}  // namespace zoned::client

#endif  // ZONED_CLIENT_ADDRESS_H_
