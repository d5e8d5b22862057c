#include "server/osc/osc_server.h"

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/impl/codegen/client_unary_call.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/impl/codegen/rpc_method.h>
#include <netdb.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <system_error>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/access/credentials.h"
#include "server/access/rights.h"
#include "server/field_checks.h"
#include "server/log.h"
#include "server/osc/messages.h"

namespace zoned::server {
namespace {

ListenAddress NumericAddress(const sockaddr_storage& address, socklen_t size) {
  std::array<char, NI_MAXHOST> host = {};
  std::array<char, NI_MAXSERV> port = {'0'};
  getnameinfo(reinterpret_cast<const sockaddr*>(&address), size, host.data(), host.size(),
              port.data(), port.size(), NI_NUMERICHOST | NI_NUMERICSERV);
  return {host.data(), std::stoi(port.data())};
}

// A sender that is wrong is wrong many times a second.
class Complaints {
 public:
  void Log(const std::string& host, const std::string& cause) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_) return;
    next_ = now + std::chrono::seconds(1);
    LogWarning("OSC from " + host + ": " + cause);
  }

 private:
  std::chrono::steady_clock::time_point next_;
};

struct Pending {
  OscCall call;
  std::string host;
};

// All that is waiting. Of those for one address only the last counts, so a tracker that is faster
// than the disk builds no backlog.
std::vector<Pending> Drain(int socket, Complaints& complaints) {
  constexpr int kMostPackets = 256;
  constexpr size_t kMostCalls = 1024;
  std::vector<Pending> pending;
  std::string packet(1 << 16, '\0');
  for (int count = 0; count < kMostPackets && pending.size() < kMostCalls; ++count) {
    sockaddr_storage sender = {};
    socklen_t size = sizeof(sender);
    const ssize_t bytes = recvfrom(socket, packet.data(), packet.size(), MSG_DONTWAIT,
                                   reinterpret_cast<sockaddr*>(&sender), &size);
    if (bytes < 0) break;
    const std::string host = NumericAddress(sender, size).host;
    const auto calls = ParseOsc(std::string_view(packet).substr(0, bytes));
    if (!calls.ok()) {
      complaints.Log(host, std::string(calls.status().message()));
      continue;
    }
    for (const OscCall& call : *calls) {
      std::erase_if(pending,
                    [&](const Pending& each) { return each.call.address == call.address; });
      pending.push_back({call, host});
    }
  }
  return pending;
}

}  // namespace

absl::StatusOr<std::unique_ptr<OscServer>> OscServer::Listen(const ListenAddress& address,
                                                             v1::Token rights) {
  const addrinfo hints = {.ai_socktype = SOCK_DGRAM};
  addrinfo* found = nullptr;
  if (const int error =
          getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found))
    return absl::InvalidArgumentError(
        absl::StrFormat("cannot find the host %s: %s", Quoted(address.host), gai_strerror(error)));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> first(found, freeaddrinfo);
  std::unique_ptr<OscServer> server(new OscServer());
  server->rights_ = std::move(rights);
  server->socket_ = socket(first->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  sockaddr_storage bound = {};
  socklen_t size = sizeof(bound);
  if (server->socket_ < 0 || bind(server->socket_, first->ai_addr, first->ai_addrlen) != 0 ||
      getsockname(server->socket_, reinterpret_cast<sockaddr*>(&bound), &size) != 0) {
    return absl::FailedPreconditionError(
        absl::StrFormat("cannot listen on %s (%s); give another port", address.ToString(),
                        std::generic_category().message(errno)));
  }
  server->address_ = NumericAddress(bound, size);
  return server;
}

OscServer::~OscServer() {
  thread_ = {};
  if (socket_ >= 0) close(socket_);
}

void OscServer::Start(std::shared_ptr<grpc::Channel> channel) {
  thread_ = std::jthread(
      [this, channel = std::move(channel)](std::stop_token stop) { Serve(channel, stop); });
}

void OscServer::Serve(const std::shared_ptr<grpc::Channel>& channel,
                      const std::stop_token& stop) const {
  constexpr int kPollMilliseconds = 50;
  Complaints complaints;
  while (!stop.stop_requested()) {
    if (pollfd wanted = {socket_, POLLIN}; poll(&wanted, 1, kPollMilliseconds) <= 0) continue;
    for (const auto& [call, host] : Drain(socket_, complaints)) {
      if (stop.stop_requested()) return;
      grpc::ClientContext context;
      Credentials{.via = "OSC", .host = host, .granted = rights_}.Forward(context);
      const std::string path = "/zoned.v1.Zoned/" + MethodOf(*call.request);
      v1::Change change;
      const grpc::Status status = grpc::internal::BlockingUnaryCall<google::protobuf::MessageLite,
                                                                    google::protobuf::MessageLite>(
          channel.get(),
          grpc::internal::RpcMethod(path.c_str(), grpc::internal::RpcMethod::NORMAL_RPC), &context,
          *call.request, &change);
      if (!status.ok())
        complaints.Log(host, Unquoted(call.address) + ": " + status.error_message());
    }
  }
}

}  // namespace zoned::server
