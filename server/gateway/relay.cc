#include "server/gateway/relay.h"

#include <grpcpp/generic/generic_stub.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace zoned::server {
namespace {

// What a completion queue's tag points to.
using Completion = std::function<void(bool ok)>;

std::string Flatten(const grpc::ByteBuffer& buffer) {
  grpc::Slice slice;
  if (!buffer.DumpToSingleSlice(&slice).ok()) return "";
  return {reinterpret_cast<const char*>(slice.begin()), slice.size()};
}

// Sends all requests, and then takes all responses. It lives in the callbacks that it waits for,
// and runs on the HTTP server's thread.
class Call : public std::enable_shared_from_this<Call> {
 public:
  Call(std::shared_ptr<HttpExchange> exchange, const google::protobuf::MethodDescriptor& method,
       const ConnectFormat& format)
      : exchange_(std::move(exchange)), method_(method), format_(format) {}

  void Start(const std::shared_ptr<grpc::Channel>& channel, grpc::CompletionQueue& queue) {
    if (const absl::Status status = ReadHeaders(); !status.ok()) return Answer(status);
    CredentialsOf(exchange_->request()).Forward(context_);
    exchange_->OnClose([weak = weak_from_this()] {
      if (const auto self = weak.lock()) self->context_.TryCancel();
    });
    stream_ = grpc::GenericStub(channel).PrepareCall(
        &context_, absl::StrCat("/", method_.service()->full_name(), "/", method_.name()), &queue);
    stream_->StartCall(Then([this](bool ok) { ok ? SendNext() : Finish(); }));
  }

  void Answer(const absl::Status& status) {
    if (!format_.enveloped())
      return exchange_->Respond(status.ok() ? TakeResponse() : ErrorResponse(status));
    response_ += ConnectFormat::EndOfStream(status);
    exchange_->Stream(TakeResponse(), nullptr);
  }

 private:
  absl::Status ReadHeaders() {
    constexpr int64_t kMostMilliseconds = 9'999'999'999;
    const HttpRequest& request = exchange_->request();
    const std::string encoding =
        request.Header(format_.enveloped() ? "connect-content-encoding" : "content-encoding");
    if (!encoding.empty() && encoding != "identity")
      return absl::UnimplementedError(
          "compressed requests are not taken; send them with the encoding identity");
    const std::string timeout = request.Header("connect-timeout-ms");
    if (timeout.empty()) return absl::OkStatus();
    int64_t milliseconds = 0;
    if (!absl::SimpleAtoi(timeout, &milliseconds) || milliseconds < 0 ||
        milliseconds > kMostMilliseconds)
      return absl::InvalidArgumentError(
          "Connect-Timeout-Ms must be a whole number of up to ten digits");
    context_.set_deadline(std::chrono::system_clock::now() +
                          std::chrono::milliseconds(milliseconds));
    return absl::OkStatus();
  }

  // The tag for an operation, after which `next` runs. The queue's thread deletes it.
  void* Then(Completion next) {
    return new Completion([self = shared_from_this(), next = std::move(next)](bool ok) mutable {
      HttpExchange& exchange = *self->exchange_;
      // Moved, so that the call never ends on this thread.
      exchange.Post([self = std::move(self), next = std::move(next), ok] { next(ok); });
    });
  }

  void SendNext() {
    const bool single = !method_.client_streaming();
    // A single request is sent only once the body is known to hold nothing else.
    if (single && request_ && !body_.empty())
      return Fail(absl::InvalidArgumentError("this call takes one message, and got more"));
    if (!request_) {
      absl::StatusOr<std::optional<std::string>> taken = format_.TakeRequest(body_, body_ended_);
      if (!taken.ok()) return Fail(taken.status());
      request_ = *std::move(taken);
    }
    if (request_ && (!single || (body_ended_ && body_.empty()))) return Write(single);
    if (!body_ended_) return ReadBody();
    if (single) return Fail(absl::InvalidArgumentError("this call takes exactly one message"));
    stream_->WritesDone(Then([this](bool /*ok*/) { Receive(); }));
  }

  void ReadBody() {
    exchange_->Read([self = shared_from_this()](std::string_view piece) {
      self->body_ += piece;
      self->body_ended_ = piece.empty();
      self->SendNext();
    });
  }

  // A write fails if the handler has answered already.
  void Write(bool last) {
    const grpc::Slice slice(*std::exchange(request_, std::nullopt));
    buffer_ = grpc::ByteBuffer(&slice, 1);
    stream_->Write(buffer_, last ? grpc::WriteOptions().set_last_message() : grpc::WriteOptions(),
                   Then([this, last](bool ok) { ok && !last ? SendNext() : Receive(); }));
  }

  void Receive() {
    stream_->Read(&buffer_, Then([this](bool ok) {
      if (!ok) return Finish();
      response_ = format_.Response(Flatten(buffer_));
      if (!method_.server_streaming()) return Receive();
      exchange_->Stream(TakeResponse(), [self = shared_from_this()] { self->Receive(); });
    }));
  }

  void Finish() {
    stream_->Finish(&status_, Then([this](bool /*ok*/) {
      // The two libraries number their codes alike.
      Answer({static_cast<absl::StatusCode>(status_.error_code()), status_.error_message()});
    }));
  }

  // The handler sees a cancelled call, so half an upload is not stored.
  void Fail(const absl::Status& status) {
    context_.TryCancel();
    Answer(status);
  }

  HttpResponse TakeResponse() {
    return {200, {{"content-type", format_.content_type()}}, std::exchange(response_, {})};
  }

  const std::shared_ptr<HttpExchange> exchange_;
  const google::protobuf::MethodDescriptor& method_;
  const ConnectFormat format_;
  // It cancels the call if that is dropped unfinished.
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> stream_;
  std::string body_;
  bool body_ended_ = false;
  std::optional<std::string> request_;
  grpc::ByteBuffer buffer_;
  std::string response_;
  grpc::Status status_;
};

}  // namespace

Credentials CredentialsOf(const HttpRequest& request) {
  return {"HTTP", request.host, request.Header("authorization"), request.certificate};
}

Relay::Relay(std::shared_ptr<grpc::Channel> channel)
    : channel_(std::move(channel)), thread_([this] {
        void* tag = nullptr;
        bool ok = false;
        while (queue_.Next(&tag, &ok))
          (*std::unique_ptr<Completion>(static_cast<Completion*>(tag)))(ok);
      }) {}

Relay::~Relay() { Stop(); }

void Relay::Start(std::shared_ptr<HttpExchange> exchange,
                  const google::protobuf::MethodDescriptor& method, const ConnectFormat& format) {
  const auto call = std::make_shared<Call>(std::move(exchange), method, format);
  const std::lock_guard lock(starting_);
  if (closed_) return call->Answer(absl::UnavailableError("the daemon is stopping"));
  call->Start(channel_, queue_);
}

void Relay::Close() {
  const std::lock_guard lock(starting_);
  closed_ = true;
}

void Relay::Stop() {
  if (!thread_.joinable()) return;
  queue_.Shutdown();
  thread_.join();
}

}  // namespace zoned::server
