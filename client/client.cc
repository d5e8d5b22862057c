#include "client/client.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/address.h"
#include "client/calibration_folder.h"
#include "zoned/v1/zoned.grpc.pb.h"

namespace zoned::client {
namespace {

using Stub = v1::Zoned::Stub;
using Timeout = std::optional<std::chrono::milliseconds>;

template <typename Request, typename Reply>
using UnaryMethod = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Reply*);

// gRPC takes its settings as an int of milliseconds; deadlines share the bound, of 24 days, so that
// adding one to the clock cannot overflow.
int BoundedMilliseconds(std::chrono::milliseconds time) {
  return static_cast<int>(std::min<int64_t>(time.count(), std::numeric_limits<int>::max()));
}

std::shared_ptr<grpc::Channel> OpenChannel(const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  // gRPC would send even a loopback connection to the web proxy that the environment names.
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Despite its name, this is the time allowed for one attempt. gRPC refuses less than 100 ms.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS,
                   std::max(100, BoundedMilliseconds(options.connect_timeout)));
  // By default the pause between attempts grows to two minutes, long after a daemon has restarted.
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
  // A new client must not inherit the failed connection of an earlier one.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Ends a wait on a host that has vanished. Servers refuse pings less than five minutes apart.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 6 * 60 * 1000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // A list of large calibrations can pass the default of 4 MiB.
  arguments.SetMaxReceiveMessageSize(64 << 20);
  // The scheme keeps a host called "unix" or "ipv4" from being taken for one.
  return grpc::CreateCustomChannel(
      absl::StrCat("dns:///", options.address),
      options.tls
          ? grpc::SslCredentials({options.tls->ca, options.tls->key, options.tls->certificate})
          : grpc::InsecureChannelCredentials(),
      arguments);
}

// gRPC puts the system's own words, such as "Connection refused", last in a chain of causes.
std::string RootCause(const std::string& message) {
  if (message.starts_with("DNS resolution failed")) return "the host's name is unknown";
  const size_t colon = message.rfind(": ");
  return colon == std::string::npos ? message : message.substr(colon + 2);
}

// The context of one call, with its deadline and its tie to a stop token.
class Call {
 public:
  Call(const ClientOptions& options, Timeout timeout, std::stop_token stop)
      : timeout_(timeout), on_stop_(std::move(stop), Canceller{&context_}) {
    if (!options.token.empty()) context_.AddMetadata("authorization", "Bearer " + options.token);
    if (timeout) {
      context_.set_deadline(std::chrono::system_clock::now() +
                            std::chrono::milliseconds(BoundedMilliseconds(*timeout)));
    }
  }

  grpc::ClientContext* context() { return &context_; }
  Timeout timeout() const { return timeout_; }

 private:
  struct Canceller {
    void operator()() const { context->TryCancel(); }
    grpc::ClientContext* context;
  };

  Timeout timeout_;
  grpc::ClientContext context_;
  std::stop_callback<Canceller> on_stop_;
};

// Returns nothing unless the chunks hold every loudspeaker of one design exactly once.
std::optional<Filters> JoinChunks(const std::vector<v1::FilterChunk>& chunks) {
  if (chunks.empty()) return std::nullopt;
  Filters filters{.revision = chunks[0].revision(), .sample_rate = chunks[0].sample_rate()};
  filters.taps.resize(chunks.size());
  for (const v1::FilterChunk& chunk : chunks) {
    const bool fits =
        chunk.revision() == filters.revision && chunk.sample_rate() == filters.sample_rate &&
        chunk.loudspeakers() == chunks.size() && !chunk.taps().empty() &&
        chunk.taps_size() == chunks[0].taps_size() && chunk.loudspeaker() >= 0 &&
        chunk.loudspeaker() < chunk.loudspeakers() && filters.taps[chunk.loudspeaker()].empty();
    if (!fits) return std::nullopt;
    filters.taps[chunk.loudspeaker()].assign(chunk.taps().begin(), chunk.taps().end());
  }
  return filters;
}

}  // namespace

class Client::Connection {
 public:
  explicit Connection(ClientOptions options)
      : options_(std::move(options)), channel_(OpenChannel(options_)), stub_(channel_) {}

  const ClientOptions& options() const { return options_; }
  Stub& stub() { return stub_; }

  template <typename Request, typename Reply>
  absl::StatusOr<Reply> Ask(UnaryMethod<Request, Reply> method, const Request& request,
                            bool is_long = false, std::stop_token stop = {}) {
    Call call(options_, is_long ? options_.long_timeout : options_.timeout, std::move(stop));
    Reply reply;
    const grpc::Status status = (stub_.*method)(call.context(), request, &reply);
    if (!status.ok()) return Explain(status, call);
    return reply;
  }

  template <typename Request>
  absl::StatusOr<v1::Change> Change(UnaryMethod<Request, v1::Change> method,
                                    const Request& request) {
    return Ask(method, request, /*is_long=*/request.options().dry_run());
  }

  // Passes a stream's messages to `take` until that returns false. Returns whether it ended first.
  template <typename Request, typename Reply>
  absl::StatusOr<bool> Follow(std::unique_ptr<grpc::ClientReader<Reply>> (Stub::*method)(
                                  grpc::ClientContext*, const Request&),
                              const Request& request, const std::function<bool(const Reply&)>& take,
                              std::stop_token stop) {
    Call call(options_, std::nullopt, std::move(stop));
    const auto reader = (stub_.*method)(call.context(), request);
    bool wanted = true;
    // Finish waits for unread messages, so those that were under way are read and dropped.
    for (Reply reply; reader->Read(&reply);) {
      if (wanted && !take(reply)) {
        wanted = false;
        call.context()->TryCancel();
      }
    }
    const grpc::Status end = reader->Finish();
    if (wanted && !end.ok()) return Explain(end, call);
    return wanted;
  }

  // Keeps the daemon's own messages, and rewords those that gRPC makes up.
  absl::Status Explain(const grpc::Status& status, const Call& call) const {
    const auto code = static_cast<absl::StatusCode>(status.error_code());
    const std::string& message = status.error_message();
    const std::string daemon = absl::StrCat("the daemon at ", options_.address);
    if (code == absl::StatusCode::kUnavailable &&
        channel_->GetState(/*try_to_connect=*/false) != GRPC_CHANNEL_READY) {
      return {code,
              absl::StrCat("cannot reach ", daemon, " (", RootCause(message), "); ",
                           options_.tls ? "check the certificates and the name in them, " : "",
                           "start it with `zoned serve`, or give its address with "
                           "--server HOST:PORT or ZONED_SERVER",
                           options_.tls ? "" : ". If it has TLS, give --tls-ca")};
    }
    if (code == absl::StatusCode::kDeadlineExceeded && call.timeout()) {
      return {code, absl::StrCat(daemon, " did not answer within ", call.timeout()->count() / 1e3,
                                 " s; check its status, or allow a longer timeout")};
    }
    if (code == absl::StatusCode::kUnimplemented && message.empty()) {
      return {code, absl::StrCat(daemon,
                                 " does not know this call; check that it is zoned, and "
                                 "no older than this client")};
    }
    return {code, message.empty() ? absl::StatusCodeToString(code) : message};
  }

 private:
  ClientOptions options_;
  std::shared_ptr<grpc::Channel> channel_;
  Stub stub_;
};

absl::StatusOr<Client> Client::Create(ClientOptions options) {
  const absl::StatusOr<std::string> address = ChooseAddress(options.address);
  if (!address.ok()) return address.status();
  options.address = *address;
  if (const char* token = std::getenv("ZONED_TOKEN"); token != nullptr && options.token.empty())
    options.token = token;
  absl::StripAsciiWhitespace(&options.token);
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph))
    return absl::InvalidArgumentError("the token has characters that no secret has; copy it again");
  const std::chrono::milliseconds shortest = std::min(
      {options.connect_timeout, options.timeout, options.long_timeout.value_or(options.timeout)});
  if (shortest.count() <= 0) return absl::InvalidArgumentError("a timeout must be at least 1 ms");
  return Client(std::make_shared<Connection>(std::move(options)));
}

Client::Client(std::shared_ptr<Connection> connection) : connection_(std::move(connection)) {}

const std::string& Client::address() const { return connection_->options().address; }

absl::StatusOr<v1::GetSceneResponse> Client::GetScene() const {
  return connection_->Ask(&Stub::GetScene, v1::GetSceneRequest());
}

absl::StatusOr<v1::Change> Client::ApplyScene(const v1::ApplySceneRequest& request) const {
  return connection_->Change(&Stub::ApplyScene, request);
}

absl::StatusOr<v1::Change> Client::CreateZone(const v1::CreateZoneRequest& request) const {
  return connection_->Change(&Stub::CreateZone, request);
}

absl::StatusOr<v1::Change> Client::UpdateZone(const v1::UpdateZoneRequest& request) const {
  return connection_->Change(&Stub::UpdateZone, request);
}

absl::StatusOr<v1::Change> Client::MoveZone(const v1::MoveZoneRequest& request) const {
  return connection_->Change(&Stub::MoveZone, request);
}

absl::StatusOr<v1::Change> Client::DeleteZone(const v1::DeleteZoneRequest& request) const {
  return connection_->Change(&Stub::DeleteZone, request);
}

absl::StatusOr<v1::Change> Client::CreateProgram(const v1::CreateProgramRequest& request) const {
  return connection_->Change(&Stub::CreateProgram, request);
}

absl::StatusOr<v1::Change> Client::UpdateProgram(const v1::UpdateProgramRequest& request) const {
  return connection_->Change(&Stub::UpdateProgram, request);
}

absl::StatusOr<v1::Change> Client::DeleteProgram(const v1::DeleteProgramRequest& request) const {
  return connection_->Change(&Stub::DeleteProgram, request);
}

absl::StatusOr<v1::Change> Client::SetTargets(const v1::SetTargetsRequest& request) const {
  return connection_->Change(&Stub::SetTargets, request);
}

absl::StatusOr<v1::Change> Client::TuneZone(const v1::TuneZoneRequest& request) const {
  return connection_->Change(&Stub::TuneZone, request);
}

absl::StatusOr<v1::Change> Client::UpdateDesign(const v1::UpdateDesignRequest& request) const {
  return connection_->Change(&Stub::UpdateDesign, request);
}

absl::StatusOr<v1::Change> Client::UpdateChannel(const v1::UpdateChannelRequest& request) const {
  return connection_->Change(&Stub::UpdateChannel, request);
}

absl::StatusOr<v1::Change> Client::UpdateMaster(const v1::UpdateMasterRequest& request) const {
  return connection_->Change(&Stub::UpdateMaster, request);
}

absl::StatusOr<v1::Change> Client::SelectCalibration(
    const v1::SelectCalibrationRequest& request) const {
  return connection_->Change(&Stub::SelectCalibration, request);
}

absl::StatusOr<v1::Calibration> Client::UploadCalibration(
    const std::string& id, const std::filesystem::path& folder,
    const std::function<void(const UploadProgress&)>& on_progress, std::stop_token stop,
    const v1::ImportOptions& options) const {
  const absl::StatusOr<CalibrationFolder> files = CalibrationFolder::Open(folder);
  if (!files.ok()) return files.status();

  Call call(connection_->options(), connection_->options().long_timeout, std::move(stop));
  v1::Calibration calibration;
  const auto writer = connection_->stub().UploadCalibration(call.context(), &calibration);
  v1::UploadCalibrationRequest request;
  request.set_id(id);
  // An older daemon refuses the field.
  if (options.ByteSizeLong() > 0) *request.mutable_options() = options;
  UploadProgress progress{.total_bytes = files->total_bytes()};
  const absl::Status read = files->Read([&](const std::string& file_name, std::string_view data) {
    request.set_file_name(file_name);
    request.set_data(data.data(), data.size());
    // A write fails once the call is over, and Finish tells why.
    if (!writer->Write(request)) return false;
    request.Clear();
    progress.file_name = file_name;
    progress.sent_bytes += static_cast<int64_t>(data.size());
    if (on_progress) on_progress(progress);
    return true;
  });
  // Ending the stream in the normal way would offer the daemon half a folder as a whole one.
  if (read.ok()) {
    writer->WritesDone();
  } else {
    call.context()->TryCancel();
  }
  const grpc::Status status = writer->Finish();
  if (!read.ok()) return read;
  if (!status.ok()) return connection_->Explain(status, call);
  return calibration;
}

absl::StatusOr<v1::MeasureRoomResponse> Client::MeasureRoom(
    const v1::MeasureRoomRequest& request, const std::function<void(const v1::Task&)>& on_progress,
    std::stop_token stop) const {
  v1::MeasureRoomResponse last;
  const std::function take = [&](const v1::MeasureRoomResponse& response) {
    if (response.has_progress() && on_progress) on_progress(response.progress());
    last = response;
    return true;
  };
  const absl::StatusOr<bool> ended =
      connection_->Follow(&Stub::MeasureRoom, request, take, std::move(stop));
  if (!ended.ok()) return ended.status();
  return last;
}

absl::StatusOr<v1::Calibration> Client::MergeCalibrations(
    const v1::MergeCalibrationsRequest& request, std::stop_token stop) const {
  return connection_->Ask(&Stub::MergeCalibrations, request, /*is_long=*/true, std::move(stop));
}

absl::StatusOr<v1::Verification> Client::VerifyZones(const v1::VerifyZonesRequest& request,
                                                     std::stop_token stop) const {
  return connection_->Ask(&Stub::VerifyZones, request, /*is_long=*/true, std::move(stop));
}

absl::Status Client::ExportCalibration(const v1::ExportCalibrationRequest& request,
                                       const FileReader& on_chunk, std::stop_token stop) const {
  return connection_->Follow(&Stub::ExportCalibration, request, on_chunk, std::move(stop)).status();
}

absl::Status Client::ExportFilters(const FileReader& on_chunk, std::stop_token stop) const {
  return connection_
      ->Follow(&Stub::ExportFilters, v1::ExportFiltersRequest(), on_chunk, std::move(stop))
      .status();
}

absl::StatusOr<v1::ListCalibrationsResponse> Client::ListCalibrations() const {
  return connection_->Ask(&Stub::ListCalibrations, v1::ListCalibrationsRequest());
}

absl::Status Client::DeleteCalibration(const std::string& id) const {
  v1::DeleteCalibrationRequest request;
  request.set_id(id);
  return connection_->Ask(&Stub::DeleteCalibration, request).status();
}

absl::StatusOr<Filters> Client::DownloadFilters(const std::string& program,
                                                std::stop_token stop) const {
  v1::DownloadFiltersRequest request;
  request.set_program(program);
  Call call(connection_->options(), connection_->options().long_timeout, std::move(stop));
  const auto reader = connection_->stub().DownloadFilters(call.context(), request);
  std::vector<v1::FilterChunk> chunks;
  for (v1::FilterChunk chunk; reader->Read(&chunk);) chunks.push_back(chunk);
  if (const grpc::Status status = reader->Finish(); !status.ok()) {
    return connection_->Explain(status, call);
  }
  std::optional<Filters> filters = JoinChunks(chunks);
  if (!filters) {
    return absl::DataLossError(absl::StrCat("the filters of program \"", program,
                                            "\" arrived incomplete; download them again"));
  }
  return *std::move(filters);
}

absl::StatusOr<v1::Report> Client::GetReport(const std::string& program) const {
  v1::GetReportRequest request;
  request.set_program(program);
  return connection_->Ask(&Stub::GetReport, request);
}

absl::StatusOr<v1::Comparison> Client::CompareMethods(const v1::CompareMethodsRequest& request,
                                                      std::stop_token stop) const {
  return connection_->Ask(&Stub::CompareMethods, request, /*is_long=*/true, std::move(stop));
}

absl::StatusOr<v1::Placement> Client::PlaceLoudspeakers(const v1::PlaceLoudspeakersRequest& request,
                                                        std::stop_token stop) const {
  return connection_->Ask(&Stub::PlaceLoudspeakers, request, /*is_long=*/true, std::move(stop));
}

absl::StatusOr<v1::ListDevicesResponse> Client::ListDevices() const {
  return connection_->Ask(&Stub::ListDevices, v1::ListDevicesRequest());
}

absl::StatusOr<v1::Preset> Client::SavePreset(const v1::SavePresetRequest& request) const {
  return connection_->Ask(&Stub::SavePreset, request);
}

absl::StatusOr<v1::ListPresetsResponse> Client::ListPresets() const {
  return connection_->Ask(&Stub::ListPresets, v1::ListPresetsRequest());
}

absl::StatusOr<v1::Change> Client::RecallPreset(const v1::RecallPresetRequest& request) const {
  return connection_->Change(&Stub::RecallPreset, request);
}

absl::Status Client::DeletePreset(const std::string& id) const {
  v1::DeletePresetRequest request;
  request.set_id(id);
  return connection_->Ask(&Stub::DeletePreset, request).status();
}

absl::StatusOr<v1::LevelMap> Client::GetLevelMap(const v1::GetLevelMapRequest& request) const {
  return connection_->Ask(&Stub::GetLevelMap, request, /*is_long=*/true);
}

absl::Status Client::Listen(const v1::ListenRequest& request,
                            const std::function<bool(const v1::ListenChunk&)>& on_chunk,
                            std::stop_token stop) const {
  return connection_->Follow(&Stub::Listen, request, on_chunk, std::move(stop)).status();
}

absl::Status Client::MoveListener(const v1::MoveListenerRequest& request) const {
  return connection_->Ask(&Stub::MoveListener, request).status();
}

absl::StatusOr<v1::Status> Client::GetStatus() const {
  return connection_->Ask(&Stub::GetStatus, v1::GetStatusRequest());
}

absl::Status Client::WatchStatus(double interval_seconds,
                                 const std::function<bool(const v1::Status&)>& on_status,
                                 std::stop_token stop) const {
  v1::WatchStatusRequest request;
  request.set_interval_seconds(interval_seconds);
  const absl::StatusOr<bool> ended =
      connection_->Follow(&Stub::WatchStatus, request, on_status, std::move(stop));
  if (!ended.ok() || !*ended) return ended.status();
  return absl::UnavailableError(absl::StrCat("the daemon at ", address(),
                                             " ended the stream of status; it may have stopped"));
}

absl::StatusOr<v1::Status> Client::WaitAudible(int64_t revision, std::stop_token stop) const {
  v1::WaitAudibleRequest request;
  request.set_revision(revision);
  return connection_->Ask(&Stub::WaitAudible, request, /*is_long=*/true, std::move(stop));
}

absl::StatusOr<v1::Token> Client::GetAccess() const {
  return connection_->Ask(&Stub::GetAccess, v1::GetAccessRequest());
}

absl::StatusOr<v1::CreateTokenResponse> Client::CreateToken(
    const v1::CreateTokenRequest& request) const {
  return connection_->Ask(&Stub::CreateToken, request);
}

absl::StatusOr<v1::ListTokensResponse> Client::ListTokens() const {
  return connection_->Ask(&Stub::ListTokens, v1::ListTokensRequest());
}

absl::Status Client::RevokeToken(const std::string& id) const {
  v1::RevokeTokenRequest request;
  request.set_id(id);
  return connection_->Ask(&Stub::RevokeToken, request).status();
}

absl::Status Client::BackUp(const FileReader& on_chunk, std::stop_token stop) const {
  return connection_->Follow(&Stub::BackUp, v1::BackUpRequest(), on_chunk, std::move(stop))
      .status();
}

}  // namespace zoned::client
