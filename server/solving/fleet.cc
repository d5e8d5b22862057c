#include "server/solving/fleet.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <chrono>

#include "dsp/status_macros.h"
#include "server/calibration/responses.h"
#include "server/solving/job.h"
#include "zoned/v1/worker.grpc.pb.h"

namespace zoned::server {
namespace {

using Stream = grpc::ClientReaderWriter<v1::SolveRequest, v1::SolveResponse>;

// A write that fails has ended the call, which then tells why.
void Send(const std::shared_ptr<const solvers::MeasuredRoom>& room, Stream& stream) {
  const Responses responses = Responses::Of(room);
  v1::SolveRequest request;
  *request.mutable_layout() = responses.layout;
  stream.Write(request);
  const auto send = [&](int /*loudspeaker*/, int /*microphone*/, std::span<const float> samples) {
    request.set_samples(samples.data(), samples.size_bytes());
    return stream.Write(request) ? absl::OkStatus() : absl::CancelledError("");
  };
  responses.Visit("", {}, send).IgnoreError();
}

std::shared_ptr<const solvers::MeasuredRoom> RoomWith(const std::string& hash,
                                                      const Brief::Origin& origin) {
  if (origin.calibration != nullptr && HashOf(origin.calibration) == hash)
    return origin.calibration;
  for (const auto& [id, room] : origin.repeats) {
    if (HashOf(room) == hash) return room;
  }
  return nullptr;
}

absl::StatusOr<v1::SolvedFilters> Ask(const std::shared_ptr<grpc::Channel>& channel,
                                      const Brief& brief, const std::stop_token& cancel) {
  v1::SolveRequest request;
  *request.mutable_job() = JobOf(brief);
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::minutes(15));
  const std::stop_callback on_cancel(cancel, [&] { context.TryCancel(); });
  const std::unique_ptr<Stream> stream = v1::Worker::NewStub(channel)->Solve(&context);
  stream->Write(request);
  v1::SolvedFilters filters;
  for (v1::SolveResponse response; stream->Read(&response);) {
    if (response.has_filters()) filters = std::move(*response.mutable_filters());
    for (const std::string& hash : response.missing()) {
      const auto room = RoomWith(hash, brief.origin);
      room != nullptr ? Send(room, *stream) : context.TryCancel();
    }
  }
  const grpc::Status status = stream->Finish();
  if (status.ok()) return filters;
  return absl::Status(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
}

}  // namespace

Fleet::Fleet(const FleetOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetLoadBalancingPolicyName("round_robin");
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetMaxReceiveMessageSize(512 << 20);
  // A worker that does not answer costs a design these seconds, before the local pool takes over.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 5000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 5000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  channel_ = grpc::CreateCustomChannel(
      options.target,
      options.ca.empty()
          ? grpc::InsecureChannelCredentials()
          : grpc::SslCredentials({options.ca, options.own.key, options.own.certificate}),
      arguments);
  channel_->GetState(/*try_to_connect=*/true);
}

absl::StatusOr<std::shared_ptr<const FilterDesign>> Fleet::Solve(
    const std::shared_ptr<const Brief>& brief, std::stop_token cancel) const {
  constexpr int kMostTries = 3;
  for (int tries = 1;; ++tries) {
    const absl::StatusOr<v1::SolvedFilters> filters = Ask(channel_, *brief, cancel);
    if (filters.ok()) return FromProto(*filters, brief);
    if (!absl::IsUnavailable(filters.status())) return filters.status();
    if (tries < kMostTries) continue;
    // A side that refuses the other's TLS only closes the socket, so gRPC's words name no cause.
    return absl::UnavailableError(
        "each is busy or out of reach; check that they run, and TLS on both sides (" +
        std::string(filters.status().message()) + ")");
  }
}

}  // namespace zoned::server
