#include "server/gateway/connect_format.h"

#include <google/protobuf/message.h>
#include <google/protobuf/struct.pb.h>

#include <array>
#include <memory>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/json.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace pb = google::protobuf;

// A byte of flags, and the length with its highest byte first.
constexpr size_t kPrefixBytes = 5;
constexpr char kEndFlag = 2;

struct Code {
  const char* name;
  int http_status;
};

// By gRPC's numbers.
constexpr std::array<Code, 17> kCodes = {{{"ok", 200},
                                          {"canceled", 499},
                                          {"unknown", 500},
                                          {"invalid_argument", 400},
                                          {"deadline_exceeded", 504},
                                          {"not_found", 404},
                                          {"already_exists", 409},
                                          {"permission_denied", 403},
                                          {"resource_exhausted", 429},
                                          {"failed_precondition", 400},
                                          {"aborted", 409},
                                          {"out_of_range", 400},
                                          {"unimplemented", 501},
                                          {"internal", 500},
                                          {"unavailable", 503},
                                          {"data_loss", 500},
                                          {"unauthenticated", 401}}};

const Code& CodeOf(const absl::Status& status) { return kCodes[static_cast<int>(status.code())]; }

std::string ErrorJson(const absl::Status& status) {
  pb::Struct error;
  (*error.mutable_fields())["code"].set_string_value(CodeOf(status).name);
  (*error.mutable_fields())["message"].set_string_value(std::string(status.message()));
  return ToJsonLine(error);
}

std::string Envelope(char flags, const std::string& message) {
  std::string bytes = {flags};
  for (const int shift : {24, 16, 8, 0}) bytes += static_cast<char>(message.size() >> shift);
  return bytes + message;
}

bool IsStream(const pb::MethodDescriptor& method) {
  return method.client_streaming() || method.server_streaming();
}

std::string ContentType(const pb::MethodDescriptor& method, bool json) {
  return absl::StrFormat("application/%s%s", IsStream(method) ? "connect+" : "",
                         json ? "json" : "proto");
}

std::unique_ptr<pb::Message> New(const pb::Descriptor* type) {
  return std::unique_ptr<pb::Message>(
      pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

absl::Status CheckSize(size_t bytes) {
  if (bytes <= kMaxMessageBytes) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrFormat(
      "a message has more than the limit of %d bytes; send less at once", kMaxMessageBytes));
}

}  // namespace

HttpResponse ErrorResponse(const absl::Status& status) {
  return {CodeOf(status).http_status, {{"content-type", "application/json"}}, ErrorJson(status)};
}

std::optional<ConnectFormat> ConnectFormat::For(const pb::MethodDescriptor& method,
                                                std::string_view content_type) {
  std::string type(content_type.substr(0, content_type.find(';')));
  absl::StripAsciiWhitespace(&type);
  for (const bool json : {true, false}) {
    if (absl::AsciiStrToLower(type) == ContentType(method, json))
      return ConnectFormat(method, json);
  }
  return std::nullopt;
}

std::string ConnectFormat::ContentTypes(const pb::MethodDescriptor& method) {
  return ContentType(method, true) + ", " + ContentType(method, false);
}

bool ConnectFormat::enveloped() const { return IsStream(*method_); }
std::string ConnectFormat::content_type() const { return ContentType(*method_, json_); }

absl::StatusOr<std::optional<std::string>> ConnectFormat::TakeRequest(std::string& body,
                                                                      bool ended) const {
  if (!enveloped()) {
    RETURN_IF_ERROR(CheckSize(body.size()));
    return ended ? Decode(std::exchange(body, {})) : std::nullopt;
  }
  if (!body.empty() && body[0] != 0) {
    return absl::InvalidArgumentError(
        "a stream's message must start with a zero byte and four bytes of length, and not be "
        "compressed");
  }
  size_t size = 0;
  for (size_t i = 1; body.size() >= kPrefixBytes && i < kPrefixBytes; ++i)
    size = size << 8 | static_cast<unsigned char>(body[i]);
  RETURN_IF_ERROR(CheckSize(size));
  if (body.size() < kPrefixBytes + size) {
    if (ended && !body.empty())
      return absl::InvalidArgumentError(
          "the request ends within a message; check the envelope's length");
    return std::nullopt;
  }
  std::string message = body.substr(kPrefixBytes, size);
  body.erase(0, kPrefixBytes + size);
  return Decode(std::move(message));
}

absl::StatusOr<std::optional<std::string>> ConnectFormat::Decode(std::string message) const {
  const std::unique_ptr<pb::Message> request = New(method_->input_type());
  if (json_) {
    // A request without fields needs no body.
    if (!message.empty()) RETURN_IF_ERROR(ParseJson(message, *request));
    return request->SerializeAsString();
  }
  if (!request->ParseFromString(message))
    return absl::InvalidArgumentError("the message is no " + method_->input_type()->full_name() +
                                      " in binary protobuf");
  return message;
}

std::string ConnectFormat::Response(const std::string& message) const {
  std::string text = message;
  if (json_) {
    const std::unique_ptr<pb::Message> response = New(method_->output_type());
    response->ParseFromString(message);
    text = ToJsonLine(*response);
  }
  return enveloped() ? Envelope(0, text) : text;
}

std::string ConnectFormat::EndOfStream(const absl::Status& status) {
  return Envelope(kEndFlag, status.ok() ? "{}" : "{\"error\":" + ErrorJson(status) + "}");
}

}  // namespace zoned::server
