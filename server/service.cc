#include "server/service.h"

#include <atomic>
#include <chrono>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/virtual_backend.h"
#include "server/access/rights.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/service_streams.h"
#include "zoned/v1/zoned.grpc.pb.h"

namespace zoned::server {
namespace {

using Context = grpc::ServerContext;
using google::protobuf::Message;

// What a handler has to work with.
struct Call {
  Daemon& daemon;
  Caller caller;
  GaveUp gave_up;
  // For the audit log: the one that it made, or -1 after a dry run.
  int64_t revision = 0;
};
using Handler = std::function<absl::Status(Call&)>;

// Bounds the calls of one kind that hold a thread for long.
class Quota {
 public:
  Quota(const char* kind, int most) : kind_(kind), most_(most) {}

  absl::Status Run(const Handler& handler, Call& call) {
    absl::Status status =
        ++open_ <= most_
            ? handler(call)
            : absl::ResourceExhaustedError(absl::StrFormat(
                  "the daemon has its limit of %d %s; end one, or try again later", most_, kind_));
    --open_;
    return status;
  }

 private:
  const char* const kind_;
  const int most_;
  std::atomic<int> open_ = 0;
};

template <typename Reply>
absl::Status Assign(absl::StatusOr<Reply> result, Reply* reply) {
  ASSIGN_OR_RETURN(*reply, std::move(result));
  return absl::OkStatus();
}

template <typename Reply>
absl::Status Assign(Reply result, Reply* reply) {
  *reply = std::move(result);
  return absl::OkStatus();
}

// For a reply without fields.
absl::Status Assign(absl::Status result, Message* /*reply*/) { return result; }

v1::GetSceneResponse SceneOf(Settings settings) {
  v1::GetSceneResponse reply;
  *reply.mutable_scene() = std::move(settings.scene);
  reply.set_revision(settings.revision);
  return reply;
}

absl::StatusOr<v1::ListDevicesResponse> AllDevices() {
  ASSIGN_OR_RETURN(std::vector<render::DeviceInfo> devices, render::ListDevices());
  devices.insert(devices.begin(), render::MakeVirtualBackend()->device());
  v1::ListDevicesResponse reply;
  for (const render::DeviceInfo& info : devices) {
    v1::Device& device = *reply.add_devices();
    device.set_name(info.name);
    device.set_host_api(info.host_api);
    device.set_input_channels(info.inputs);
    device.set_output_channels(info.outputs);
    device.set_default_sample_rate(info.default_sample_rate_hz);
  }
  return reply;
}

absl::StatusOr<v1::Status> StatusOnceAudible(Call& call, const v1::WaitAudibleRequest& request) {
  RETURN_IF_ERROR(call.daemon.WaitAudible(request, call.gave_up));
  return call.daemon.Describe();
}

template <typename Request>
absl::StatusOr<v1::Change> Apply(Call& call, const Request& request) {
  if constexpr (std::is_same_v<Request, v1::UpdateMasterRequest>) {
    return call.daemon.ChangeMaster(request, call.gave_up);
  } else if constexpr (std::is_same_v<Request, v1::RecallPresetRequest>) {
    return call.daemon.RecallPreset(request, call.gave_up);
  } else {
    const auto edit = [&](Draft& draft) {
      v1::Scene& scene = draft.settings.scene;
      const v1::Scene before = call.caller.IsConfined() ? scene : v1::Scene();
      RETURN_IF_ERROR(Edit(request, draft));
      if (std::is_same_v<Request, v1::TuneZoneRequest>) KeepUnderCap(call.caller.rights, scene);
      return call.caller.IsConfined()
                 ? CheckFiles(scene, before, call.daemon.gate().options().media)
                 : absl::OkStatus();
    };
    return call.daemon.Change(request.options(), edit, call.gave_up);
  }
}

class Service final : public v1::Zoned::Service {
 public:
  explicit Service(std::shared_future<Daemon*> daemon) : daemon_(std::move(daemon)) {}

#define ZONED_CHANGE(Name)                                                                 \
  grpc::Status Name(Context* context, const v1::Name##Request* request, v1::Change* reply) \
      override {                                                                           \
    return Change(*context, *request, reply);                                              \
  }
  ZONED_CHANGE(ApplyScene)
  ZONED_CHANGE(CreateZone)
  ZONED_CHANGE(UpdateZone)
  ZONED_CHANGE(MoveZone)
  ZONED_CHANGE(DeleteZone)
  ZONED_CHANGE(CreateProgram)
  ZONED_CHANGE(UpdateProgram)
  ZONED_CHANGE(DeleteProgram)
  ZONED_CHANGE(SetTargets)
  ZONED_CHANGE(TuneZone)
  ZONED_CHANGE(UpdateDesign)
  ZONED_CHANGE(UpdateChannel)
  ZONED_CHANGE(UpdateMaster)
  ZONED_CHANGE(SelectCalibration)
  ZONED_CHANGE(RecallPreset)
#undef ZONED_CHANGE

  // `answer` can use `call` and `request`. `quota` is null for a call that is quick.
#define ZONED_UNARY(Name, Reply, quota, answer)                                           \
  grpc::Status Name(Context* context, const v1::Name##Request* request, v1::Reply* reply) \
      override {                                                                          \
    return Handle(*context, *request, quota,                                              \
                  [&]([[maybe_unused]] Call& call) { return Assign(answer, reply); });    \
  }
  // clang-format off
  ZONED_UNARY(GetScene, GetSceneResponse, nullptr, SceneOf(call.daemon.settings()))
  ZONED_UNARY(GetStatus, Status, nullptr, call.daemon.Describe())
  ZONED_UNARY(WaitAudible, Status, &waiting_, StatusOnceAudible(call, *request))
  ZONED_UNARY(ListDevices, ListDevicesResponse, &waiting_, AllDevices())
  ZONED_UNARY(GetReport, Report, &waiting_, call.daemon.Report(request->program(), call.gave_up))
  ZONED_UNARY(CompareMethods, Comparison, &waiting_, call.daemon.Compare(*request, call.gave_up))
  ZONED_UNARY(PlaceLoudspeakers, Placement, &waiting_, call.daemon.Place(*request, call.gave_up))
  ZONED_UNARY(GetLevelMap, LevelMap, &waiting_, call.daemon.LevelMap(*request, call.gave_up))
  ZONED_UNARY(MoveListener, MoveListenerResponse, nullptr, call.daemon.listeners().Move(*request))
  ZONED_UNARY(SavePreset, Preset, nullptr, call.daemon.SavePreset(*request))
  ZONED_UNARY(ListPresets, ListPresetsResponse, nullptr, call.daemon.ListPresets())
  ZONED_UNARY(DeletePreset, DeletePresetResponse, nullptr, call.daemon.DeletePreset(request->id()))
  ZONED_UNARY(ListCalibrations, ListCalibrationsResponse, nullptr, call.daemon.ListCalibrations())
  ZONED_UNARY(DeleteCalibration, DeleteCalibrationResponse, nullptr,
              call.daemon.DeleteCalibration(request->id()))
  ZONED_UNARY(MergeCalibrations, Calibration, &uploads_, call.daemon.library().Merge(
              *request, call.daemon.tasks().Begin(request->id(), call.gave_up)))
  ZONED_UNARY(VerifyZones, Verification, &uploads_, call.daemon.VerifyZones(*request, call.gave_up))
  ZONED_UNARY(GetAccess, Token, nullptr, call.caller.rights)
  ZONED_UNARY(CreateToken, CreateTokenResponse, nullptr, call.daemon.gate().CreateToken(*request))
  ZONED_UNARY(ListTokens, ListTokensResponse, nullptr, call.daemon.gate().ListTokens())
  ZONED_UNARY(RevokeToken, RevokeTokenResponse, nullptr,
              call.daemon.gate().RevokeToken(request->id()))
  // clang-format on
#undef ZONED_UNARY

  // `run` can use `send` too.
#define ZONED_STREAM(Name, Reply, quota, run)                           \
  grpc::Status Name(Context* context, const v1::Name##Request* request, \
                    grpc::ServerWriter<v1::Reply>* writer) override {   \
    return Handle(*context, *request, quota, [&](Call& call) {          \
      const auto send = [&](const v1::Reply& reply) {                   \
        return !call.caller.IsRevoked() && writer->Write(reply);        \
      };                                                                \
      return (run);                                                     \
    });                                                                 \
  }
  // clang-format off
  ZONED_STREAM(WatchStatus, Status, &streams_, SendStatus(call.daemon, *request, call.gave_up, send))
  ZONED_STREAM(Listen, ListenChunk, &listeners_,
               call.daemon.listeners().Listen(*request, send, call.gave_up))
  ZONED_STREAM(DownloadFilters, FilterChunk, &waiting_,
               SendFilters(call.daemon.Filters(request->program()), send))
  ZONED_STREAM(MeasureRoom, MeasureRoomResponse, &uploads_,
               SendMeasurement(call.daemon, *request, call.gave_up, send))
  ZONED_STREAM(ExportCalibration, FileChunk, &uploads_, SendFiles(call.daemon.library().Export(
               *request, call.daemon.tasks().Begin(request->id(), call.gave_up)), send))
  ZONED_STREAM(ExportFilters, FileChunk, &uploads_,
               SendFiles(call.daemon.ExportFilters(call.gave_up), send))
  ZONED_STREAM(BackUp, FileChunk, &uploads_, SendFiles(call.daemon.BackUp(call.gave_up), send))
  // clang-format on
#undef ZONED_STREAM

  grpc::Status UploadCalibration(Context* context,
                                 grpc::ServerReader<v1::UploadCalibrationRequest>* reader,
                                 v1::Calibration* reply) override {
    v1::UploadCalibrationRequest head;
    const auto read = [&](v1::UploadCalibrationRequest& piece) { return reader->Read(&piece); };
    return Handle(*context, head, &uploads_, [&](Call& call) {
      return Assign(ReceiveCalibration(call.daemon, read, call.gave_up, head), reply);
    });
  }

 private:
  // Every call of every protocol passes here.
  static absl::Status Guard(Daemon& daemon, const Context& context, const Message& request,
                            Quota* quota, const Handler& handler) {
    const auto* master = dynamic_cast<const v1::UpdateMasterRequest*>(&request);
    ASSIGN_OR_RETURN(const Caller caller,
                     daemon.gate().Admit(Credentials::Of(context),
                                         master != nullptr && master->master().muted()));
    Call call = {daemon, caller, [&] { return context.IsCancelled() || caller.IsRevoked(); }};
    absl::Status status = Authorize(caller.rights, request);
    if (status.ok()) status = CheckWellFormed(request);
    if (status.ok()) status = quota != nullptr ? quota->Run(handler, call) : handler(call);
    if (absl::IsPermissionDenied(status) ||
        (status.ok() && call.revision >= 0 && IsAudited(MethodOf(request))))
      daemon.audit().Record(caller, MethodOf(request), request, status, call.revision);
    if (status.ok() || !caller.IsRevoked()) return status;
    return absl::UnauthenticatedError("this caller's access has ended; ask for a token");
  }

  grpc::Status Handle(const Context& context, const Message& request, Quota* quota,
                      const Handler& handler) {
    Daemon* const daemon = daemon_.get();
    if (daemon == nullptr) return {grpc::StatusCode::UNAVAILABLE, "the daemon failed to start"};
    const auto start = std::chrono::steady_clock::now();
    const absl::Status status = Guard(*daemon, context, request, quota, handler);
    daemon->metrics().CountCall(
        MethodOf(request),
        absl::IsUnavailable(status) && context.IsCancelled() ? absl::StatusCode::kCancelled
                                                             : status.code(),
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    // The two libraries number their codes alike.
    return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
  }

  template <typename Request>
  grpc::Status Change(const Context& context, const Request& request, v1::Change* reply) {
    const bool dry_run = request.options().dry_run();
    return Handle(context, request, dry_run ? &waiting_ : nullptr, [&](Call& call) {
      RETURN_IF_ERROR(Assign(Apply(call, request), reply));
      call.revision = dry_run ? -1 : reply->revision();
      return absl::OkStatus();
    });
  }

  const std::shared_future<Daemon*> daemon_;
  Quota uploads_{"uploads, exports and measurements", kMaxUploads};
  Quota listeners_{"listeners", kMaxListeners};
  Quota streams_{"status streams", kMaxStatusStreams};
  Quota waiting_{"waits, reports, downloads, comparisons, placements and dry runs",
                 kMaxWaitingCalls};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(std::shared_future<Daemon*> daemon) {
  return std::make_unique<Service>(std::move(daemon));
}

}  // namespace zoned::server
