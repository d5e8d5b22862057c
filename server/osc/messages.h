// Turns OSC packets into the API's requests.

#ifndef ZONED_SERVER_OSC_MESSAGES_H_
#define ZONED_SERVER_OSC_MESSAGES_H_

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace google::protobuf {
class Message;
}  // namespace google::protobuf

namespace zoned::server {

struct OscCall {
  std::string address;
  std::shared_ptr<const google::protobuf::Message> request;
};

// A packet is a message or a bundle, whose time is ignored. One bad message refuses all of it.
absl::StatusOr<std::vector<OscCall>> ParseOsc(std::string_view packet);

}  // namespace zoned::server

#endif  // ZONED_SERVER_OSC_MESSAGES_H_
