// How the Connect protocol writes messages and errors: connectrpc.com/docs/protocol.

#ifndef ZONED_SERVER_GATEWAY_CONNECT_FORMAT_H_
#define ZONED_SERVER_GATEWAY_CONNECT_FORMAT_H_

#include <google/protobuf/descriptor.h>

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/gateway/http.h"

namespace zoned::server {

// As a unary call answers.
HttpResponse ErrorResponse(const absl::Status& status);

// The format of one call. Messages come out and go in as binary protobuf.
class ConnectFormat {
 public:
  // Nothing if a call of `method` cannot have this Content-Type.
  static std::optional<ConnectFormat> For(const google::protobuf::MethodDescriptor& method,
                                          std::string_view content_type);
  // The types that it can have.
  static std::string ContentTypes(const google::protobuf::MethodDescriptor& method);

  // Whether messages are in envelopes, as they are if either side is a stream.
  bool enveloped() const;
  std::string content_type() const;

  // Takes a request from the front of `body`, which is what has come so far. Gives nothing if more
  // must come first, or if it has `ended` with no more.
  absl::StatusOr<std::optional<std::string>> TakeRequest(std::string& body, bool ended) const;
  std::string Response(const std::string& message) const;
  // The last envelope of a response.
  static std::string EndOfStream(const absl::Status& status);

 private:
  ConnectFormat(const google::protobuf::MethodDescriptor& method, bool json)
      : method_(&method), json_(json) {}

  absl::StatusOr<std::optional<std::string>> Decode(std::string message) const;

  const google::protobuf::MethodDescriptor* method_;
  bool json_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_CONNECT_FORMAT_H_
