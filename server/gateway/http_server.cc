#include "server/gateway/http_server.h"

// Boost 1.74 uses std::exchange without it.
#include <utility>
//
#include <array>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/buffers_prefix.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <chrono>
#include <limits>
#include <optional>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using Error = boost::system::error_code;
// One type for all, so that each of Asio's operations is compiled once.
using Done = std::function<void(Error, size_t)>;

// For a client to send or take anything, and to leave after an early answer.
constexpr std::chrono::seconds kPatience(60);
constexpr std::chrono::seconds kLinger(5);
// Browsers send all cookies of a host, whatever the port.
constexpr int kMostHeaderBytes = 32 << 10;
constexpr int kPieceBytes = 16 << 10;
// A reader that stalls has no more than this waiting in the kernel, to be read when it is stale.
constexpr int kSendBufferBytes = 64 << 10;

std::string Text(boost::beast::string_view view) { return {view.data(), view.size()}; }

// A socket with or without TLS, as one type.
class Transport {
 public:
  using executor_type = tcp::socket::executor_type;

  // `context` may be null.
  Transport(tcp::socket& socket, asio::ssl::context* context) : socket_(socket) {
    if (context != nullptr) tls_.emplace(socket, *context);
  }

  // Null without TLS.
  asio::ssl::stream<tcp::socket&>* tls() { return tls_ ? &*tls_ : nullptr; }

  // These have the names that Asio looks for. Each takes the first buffer alone.
  executor_type get_executor() { return socket_.get_executor(); }
  template <typename Buffers, typename Handler>
  void async_read_some(const Buffers& buffers, Handler&& handler) {
    const asio::mutable_buffer buffer = boost::beast::buffers_front(buffers);
    const Done done = Shared(std::forward<Handler>(handler));
    tls_ ? tls_->async_read_some(buffer, done) : socket_.async_read_some(buffer, done);
  }
  template <typename Buffers, typename Handler>
  void async_write_some(const Buffers& buffers, Handler&& handler) {
    const asio::const_buffer buffer = boost::beast::buffers_front(buffers);
    const Done done = Shared(std::forward<Handler>(handler));
    tls_ ? tls_->async_write_some(buffer, done) : socket_.async_write_some(buffer, done);
  }

 private:
  // Asio's own handlers cannot be copied.
  template <typename Handler>
  static Done Shared(Handler handler) {
    return [held = std::make_shared<Handler>(std::move(handler))](Error error, size_t size) {
      (*held)(error, size);
    };
  }

  tcp::socket& socket_;
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
};

std::optional<std::string> CertificateName(const SSL* connection) {
  const X509* const certificate = SSL_get0_peer_certificate(connection);
  if (certificate == nullptr) return std::nullopt;
  std::array<char, 256> name = {};
  X509_NAME_get_text_by_NID(X509_get_subject_name(certificate), NID_commonName, name.data(),
                            name.size());
  return name.data();
}

// A socket, and its requests in turn.
class Connection final : public HttpExchange, public std::enable_shared_from_this<Connection> {
 public:
  Connection(tcp::socket socket, asio::ssl::context* tls, const HttpServer::Handler& handler,
             std::shared_ptr<void> count)
      : socket_(std::move(socket)),
        stream_(socket_, tls),
        timer_(socket_.get_executor()),
        handler_(handler),
        count_(std::move(count)) {
    Error ignored;
    socket_.set_option(tcp::no_delay(true), ignored);
    socket_.set_option(tcp::socket::send_buffer_size(kSendBufferBytes), ignored);
  }

  void Start() {
    if (stream_.tls() == nullptr) return ReadRequest();
    const Done done = Timed([this](Error error, size_t) { error ? Close() : ReadRequest(); });
    stream_.tls()->async_handshake(asio::ssl::stream_base::server,
                                   [done](Error error) { done(error, 0); });
  }

  void ReadRequest() {
    parser_.emplace();
    parser_->header_limit(kMostHeaderBytes);
    parser_->body_limit(std::numeric_limits<int64_t>::max());
    headers_.clear();
    streaming_ = continued_ = false;
    http::async_read_header(stream_, buffer_, *parser_, Timed([this](Error error, size_t) {
                              if (!error) return Dispatch();
                              const bool malformed =
                                  error.category() == Error(http::error::bad_method).category() &&
                                  error != http::error::end_of_stream &&
                                  error != http::error::partial_message;
                              if (!malformed) return Close();
                              request_ = {};
                              Respond({400,
                                       {{"content-type", "text/plain"}},
                                       std::string(stream_.tls() != nullptr
                                                       ? "this port takes HTTP/1.1: "
                                                       : "this port takes HTTP/1.1 without TLS: ") +
                                           error.message() + "\n"});
                            }));
  }

  const HttpRequest& request() const override { return request_; }
  void AddHeader(const std::string& name, const std::string& value) override {
    headers_[name] = value;
  }
  void OnClose(std::function<void()> closed) override { closed_ = std::move(closed); }

  void Read(std::function<void(std::string_view)> take) override {
    if (parser_->is_done()) {
      WatchForClose();
      return Post([take = std::move(take)] { take({}); });
    }
    if (absl::EqualsIgnoreCase(request_.Header("expect"), "100-continue") &&
        !std::exchange(continued_, true))
      return Send("HTTP/1.1 100 Continue\r\n\r\n", [this, take = std::move(take)] { Read(take); });
    parser_->get().body().data = piece_.data();
    parser_->get().body().size = piece_.size();
    http::async_read_some(stream_, buffer_, *parser_,
                          Timed([this, take = std::move(take)](Error error, size_t) {
                            if (error && error != http::error::need_buffer) return Close();
                            const size_t size = piece_.size() - parser_->get().body().size;
                            size == 0 ? Read(take) : take({piece_.data(), size});
                          }));
  }

  void Respond(HttpResponse response) override {
    if (response.status != 204)
      response.headers["content-length"] = std::to_string(response.body.size());
    Send(Head(response) + (request_.method == "HEAD" ? "" : response.body), [this] { Finish(); });
  }

  void Stream(HttpResponse piece, std::function<void()> sent) override {
    // HTTP/1.0 has no chunks, and ends a body by closing.
    const bool chunked = parser_->get().version() > 10;
    if (chunked) piece.headers["transfer-encoding"] = "chunked";
    std::string bytes = std::exchange(streaming_, true) ? "" : Head(piece);
    if (!piece.body.empty())
      bytes +=
          chunked ? absl::StrFormat("%x\r\n%s\r\n", piece.body.size(), piece.body) : piece.body;
    if (sent) return Send(std::move(bytes), std::move(sent));
    Send(chunked ? bytes + "0\r\n\r\n" : bytes, [this] { Finish(); });
  }

  void Post(std::function<void()> task) override { asio::post(executor_, std::move(task)); }

 private:
  // Keeps the connection alive for an operation, and closes it if that takes too long.
  Done Timed(Done done, std::chrono::seconds limit = kPatience) {
    timer_.expires_after(limit);
    timer_.async_wait(std::function<void(Error)>([self = shared_from_this()](Error error) {
      if (!error && self->timer_.expiry() <= std::chrono::steady_clock::now()) self->Close();
    }));
    return [self = shared_from_this(), done = std::move(done)](Error error, size_t size) {
      self->timer_.expires_at(std::chrono::steady_clock::time_point::max());
      if (self->socket_.is_open()) done(error, size);
    };
  }

  void Dispatch() {
    const auto& message = parser_->get();
    request_ = {Text(message.method_string()),
                Text(message.target().substr(0, message.target().find('?')))};
    for (const auto& field : message) {
      std::string& value = request_.headers[absl::AsciiStrToLower(Text(field.name_string()))];
      value += (value.empty() ? "" : ", ") + Text(field.value());
    }
    Error gone;
    request_.host = socket_.remote_endpoint(gone).address().to_string();
    request_.is_tls = stream_.tls() != nullptr;
    if (request_.is_tls) request_.certificate = CertificateName(stream_.tls()->native_handle());
    handler_(shared_from_this());
  }

  bool KeepAlive() const {
    return parser_->is_done() && parser_->keep_alive() && parser_->get().version() > 10;
  }

  std::string Head(HttpResponse& response) {
    response.headers.merge(headers_);
    if (!KeepAlive()) response.headers["connection"] = "close";
    std::string head =
        absl::StrFormat("HTTP/1.1 %d %s\r\n", response.status,
                        Text(http::obsolete_reason(http::int_to_status(response.status))));
    for (const auto& [name, value] : response.headers)
      absl::StrAppendFormat(&head, "%s: %s\r\n", name, value);
    return head + "\r\n";
  }

  void Send(std::string bytes, std::function<void()> sent) {
    outgoing_ = std::move(bytes);
    asio::async_write(stream_, asio::buffer(outgoing_),
                      Timed([this, sent = std::move(sent)](Error error, size_t) {
                        outgoing_ = std::string();
                        error ? Close() : sent();
                      }));
  }

  // While a handler waits, nothing else would notice that the client has gone.
  void WatchForClose() {
    if (std::exchange(watching_, true)) return;
    socket_.async_wait(tcp::socket::wait_read,
                       std::function<void(Error)>([self = shared_from_this()](Error error) {
                         self->watching_ = false;
                         char next = 0;
                         if (error || !self->closed_) return;
                         const ssize_t size =
                             recv(self->socket_.native_handle(), &next, 1, MSG_PEEK | MSG_DONTWAIT);
                         if (size < 0 && errno == EAGAIN) return self->WatchForClose();
                         // With TLS a client that leaves says so first.
                         if (size <= 0 || self->stream_.tls() != nullptr) self->Close();
                       }));
  }

  void Finish() {
    closed_ = nullptr;
    if (KeepAlive()) return ReadRequest();
    Error ignored;
    socket_.shutdown(tcp::socket::shutdown_send, ignored);
    Drain(std::chrono::steady_clock::now() + kLinger);
  }

  // Closing with input unread would reset the connection, and the client might lose the answer.
  void Drain(std::chrono::steady_clock::time_point until) {
    socket_.async_read_some(asio::buffer(piece_),
                            Timed(
                                [this, until](Error error, size_t) {
                                  error || std::chrono::steady_clock::now() > until ? Close()
                                                                                    : Drain(until);
                                },
                                kLinger));
  }

  void Close() {
    Error ignored;
    socket_.close(ignored);
    timer_.cancel();
    if (closed_) std::exchange(closed_, nullptr)();
  }

  tcp::socket socket_;
  Transport stream_;
  const tcp::socket::executor_type executor_ = socket_.get_executor();
  asio::steady_timer timer_;
  const HttpServer::Handler& handler_;
  const std::shared_ptr<void> count_;
  boost::beast::flat_buffer buffer_{kMostHeaderBytes + kPieceBytes};
  std::array<char, kPieceBytes> piece_{};
  std::string outgoing_;
  bool watching_ = false;

  // Of the present request.
  std::optional<http::request_parser<http::buffer_body>> parser_;
  HttpRequest request_;
  HttpHeaders headers_;
  std::function<void()> closed_;
  bool continued_ = false;
  bool streaming_ = false;
};

}  // namespace

class HttpServer::Parts {
 public:
  Error UseTls(const Tls& tls) {
    Error error;
    asio::ssl::context& context = tls_.emplace(asio::ssl::context::tls_server);
    SSL_CTX_set_min_proto_version(context.native_handle(), TLS1_2_VERSION);
    context.use_certificate_chain(asio::buffer(tls.certificate), error);
    if (!error) context.use_private_key(asio::buffer(tls.key), asio::ssl::context::pem, error);
    if (error || tls.client_ca.empty()) return error;
    // Without a name for its sessions, OpenSSL fails a client that resumes one.
    SSL_CTX_set_session_id_context(context.native_handle(),
                                   reinterpret_cast<const unsigned char*>("zoned"), 5);
    context.set_verify_mode(asio::ssl::verify_peer | asio::ssl::verify_fail_if_no_peer_cert);
    context.add_certificate_authority(asio::buffer(tls.client_ca), error);
    return error;
  }

  Error Listen(const ListenAddress& wanted) {
    Error error;
    // A name may have an IPv6 address on a machine without IPv6, so one that works is enough.
    for (const auto& entry :
         tcp::resolver(context_).resolve(wanted.host, std::to_string(wanted.port), error)) {
      acceptor_ = tcp::acceptor(context_);
      acceptor_.open(entry.endpoint().protocol(), error);
      if (!error) acceptor_.set_option(tcp::acceptor::reuse_address(true), error);
      if (!error) acceptor_.bind(entry.endpoint(), error);
      if (!error) acceptor_.listen(tcp::acceptor::max_listen_connections, error);
      if (!error) address_ = {wanted.host, acceptor_.local_endpoint(error).port()};
      if (!error) break;
    }
    return error;
  }

  void Start(Handler handler) {
    handler_ = std::move(handler);
    Accept();
    thread_ = std::jthread([this] { context_.run(); });
  }

  void Stop() {
    context_.stop();
    thread_ = {};
  }

  const ListenAddress& address() const { return address_; }

 private:
  // At the limit, or out of descriptors, clients wait in the kernel's queue.
  void Accept() {
    if (count_.use_count() > kMaxHttpConnections) return AcceptLater();
    acceptor_.async_accept([this](Error error, tcp::socket socket) {
      if (error) return AcceptLater();
      std::make_shared<Connection>(std::move(socket), tls_ ? &*tls_ : nullptr, handler_, count_)
          ->Start();
      Accept();
    });
  }

  void AcceptLater() {
    pause_.expires_after(std::chrono::milliseconds(100));
    pause_.async_wait(std::function<void(Error)>([this](Error) { Accept(); }));
  }

  ListenAddress address_;
  Handler handler_;
  // Each connection holds a copy.
  const std::shared_ptr<void> count_ = std::make_shared<char>();
  std::optional<asio::ssl::context> tls_;
  asio::io_context context_;
  tcp::acceptor acceptor_{context_};
  asio::steady_timer pause_{context_};
  std::jthread thread_;
};

HttpServer::HttpServer(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
HttpServer::~HttpServer() { Stop(); }

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Listen(const ListenAddress& address,
                                                               const Tls& tls) {
  auto parts = std::make_unique<Parts>();
  if (const Error error = tls.certificate.empty() ? Error() : parts->UseTls(tls))
    return absl::InvalidArgumentError("the certificates cannot be used: " + error.message());
  if (const Error error = parts->Listen(address)) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "cannot listen on %s (%s); give another port", address.ToString(), error.message()));
  }
  return std::unique_ptr<HttpServer>(new HttpServer(std::move(parts)));
}

void HttpServer::Start(Handler handler) { parts_->Start(std::move(handler)); }
void HttpServer::Stop() { parts_->Stop(); }
const ListenAddress& HttpServer::address() const { return parts_->address(); }

}  // namespace zoned::server
