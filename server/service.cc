#include "server/service.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/virtual_backend.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "zoned/v1/zoned.grpc.pb.h"

namespace zoned::server {
namespace {

using Context = grpc::ServerContext;
using Handler = std::function<absl::Status(Daemon&)>;

// Bounds the calls of one kind that hold a thread for long.
class Quota {
 public:
  Quota(const char* kind, int most) : kind_(kind), most_(most) {}

  absl::Status Run(const std::function<absl::Status()>& call) {
    absl::Status status =
        ++open_ <= most_
            ? call()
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

GaveUp CallerOf(Context* context) {
  return [context] { return context->IsCancelled(); };
}

absl::Status ReceiveCalibration(Daemon& daemon, Context* context,
                                grpc::ServerReader<v1::UploadCalibrationRequest>& reader,
                                v1::Calibration* reply) {
  v1::UploadCalibrationRequest piece;
  if (!reader.Read(&piece))
    return absl::InvalidArgumentError("the upload is empty; send the files of impulse responses");
  const std::string id = piece.id();
  RETURN_IF_ERROR(CheckId("id", id));
  const v1::ImportOptions options = piece.options();
  RETURN_IF_ERROR(CheckImportOptions(options));
  ASSIGN_OR_RETURN(const std::unique_ptr<Upload> upload, daemon.library().NewFolder());
  do {
    RETURN_IF_ERROR(CheckWellFormed(piece));
    // A first message may carry the id alone.
    if (!piece.file_name().empty() || !piece.data().empty())
      RETURN_IF_ERROR(upload->Append(piece.file_name(), piece.data()));
  } while (reader.Read(&piece));
  if (context->IsCancelled()) return absl::CancelledError("the upload was cancelled");
  const Progress progress = daemon.tasks().Begin(id, CallerOf(context));
  return Assign(daemon.library().Import(id, *upload, options, progress), reply);
}

absl::Status SendMeasurement(Daemon& daemon, Context* context,
                             const v1::MeasureRoomRequest& request,
                             grpc::ServerWriter<v1::MeasureRoomResponse>& writer) {
  RETURN_IF_ERROR(CheckId("id", request.id()));
  const Progress listed = daemon.tasks().Begin(request.id(), CallerOf(context));
  v1::MeasureRoomResponse step;
  v1::Task& task = *step.mutable_progress();
  task.set_calibration(request.id());
  const Progress progress = [&](std::string_view activity, double share) {
    if (activity != task.activity()) {
      task.set_activity(std::string(activity));
      task.set_share(share);
      writer.Write(step);
    }
    return listed(activity, share);
  };
  ASSIGN_OR_RETURN(const v1::MeasureRoomResponse result, daemon.Measure(request, progress));
  writer.Write(result);
  return absl::OkStatus();
}

absl::Status SendFiles(const absl::StatusOr<std::unique_ptr<Upload>>& files,
                       grpc::ServerWriter<v1::FileChunk>& writer) {
  RETURN_IF_ERROR(files.status());
  v1::FileChunk chunk;
  return (*files)->Read([&](const std::string& name, std::string_view data) {
    chunk.set_file_name(name);
    chunk.set_data(data.data(), data.size());
    return writer.Write(chunk) ? absl::OkStatus()
                               : absl::CancelledError("the download was cancelled");
  });
}

absl::Status SendFilters(const Delivery& delivery, grpc::ServerWriter<v1::FilterChunk>& writer) {
  const dsp::Signal& filters = delivery.design->solution().filters;
  v1::FilterChunk chunk;
  chunk.set_revision(delivery.order->revision);
  chunk.set_sample_rate(delivery.order->brief->problem.sample_rate);
  chunk.set_loudspeakers(filters.channels());
  for (int index = 0; index < filters.channels(); ++index) {
    chunk.set_loudspeaker(index);
    chunk.mutable_taps()->Assign(filters.channel(index).begin(), filters.channel(index).end());
    if (!writer.Write(chunk)) return absl::CancelledError("the download was cancelled");
  }
  return absl::OkStatus();
}

absl::Status SendStatus(Daemon& daemon, Context* context, double seconds,
                        grpc::ServerWriter<v1::Status>& writer) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kLongestSleep(100);
  RETURN_IF_ERROR(CheckRange("interval_seconds", seconds, 0.02, 60));
  const auto interval =
      std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
  Clock::time_point due = Clock::now();
  while (!context->IsCancelled()) {
    if (Clock::now() >= due) {
      if (!writer.Write(daemon.Describe())) break;
      due = std::max(due + interval, Clock::now());
    }
    std::this_thread::sleep_until(std::min(due, Clock::now() + kLongestSleep));
  }
  return absl::UnavailableError("the stream was closed");
}

absl::Status ListAllDevices(v1::ListDevicesResponse& reply) {
  ASSIGN_OR_RETURN(std::vector<render::DeviceInfo> devices, render::ListDevices());

  devices.insert(devices.begin(), render::MakeVirtualBackend()->device());
  for (const render::DeviceInfo& info : devices) {
    v1::Device& device = *reply.add_devices();
    device.set_name(info.name);
    device.set_host_api(info.host_api);
    device.set_input_channels(info.inputs);
    device.set_output_channels(info.outputs);
    device.set_default_sample_rate(info.default_sample_rate_hz);
  }
  return absl::OkStatus();
}

class Service final : public v1::Zoned::Service {
 public:
  explicit Service(std::shared_future<Daemon*> daemon) : daemon_(std::move(daemon)) {}

#define ZONED_CHANGE(Name)                                                                 \
  grpc::Status Name(Context* context, const v1::Name##Request* request, v1::Change* reply) \
      override {                                                                           \
    return Change(context, *request, reply);                                               \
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

  grpc::Status GetScene(Context* /*context*/, const v1::GetSceneRequest* request,
                        v1::GetSceneResponse* reply) override {
    return Handle(*request, [&](Daemon& daemon) {
      Settings settings = daemon.settings();
      *reply->mutable_scene() = std::move(settings.scene);
      reply->set_revision(settings.revision);
      return absl::OkStatus();
    });
  }

  grpc::Status UploadCalibration(Context* context,
                                 grpc::ServerReader<v1::UploadCalibrationRequest>* reader,
                                 v1::Calibration* reply) override {
    return Handle(v1::UploadCalibrationRequest(), uploads_, [&](Daemon& daemon) {
      return ReceiveCalibration(daemon, context, *reader, reply);
    });
  }

  grpc::Status MeasureRoom(Context* context, const v1::MeasureRoomRequest* request,
                           grpc::ServerWriter<v1::MeasureRoomResponse>* writer) override {
    return Handle(*request, uploads_, [&](Daemon& daemon) {
      return SendMeasurement(daemon, context, *request, *writer);
    });
  }

  grpc::Status MergeCalibrations(Context* context, const v1::MergeCalibrationsRequest* request,
                                 v1::Calibration* reply) override {
    return Handle(*request, uploads_, [&](Daemon& daemon) {
      return Assign(
          daemon.library().Merge(*request, daemon.tasks().Begin(request->id(), CallerOf(context))),
          reply);
    });
  }

  grpc::Status VerifyZones(Context* context, const v1::VerifyZonesRequest* request,
                           v1::Verification* reply) override {
    return Handle(*request, uploads_, [&](Daemon& daemon) {
      return Assign(daemon.VerifyZones(*request, CallerOf(context)), reply);
    });
  }

  grpc::Status ExportCalibration(Context* context, const v1::ExportCalibrationRequest* request,
                                 grpc::ServerWriter<v1::FileChunk>* writer) override {
    return Handle(*request, uploads_, [&](Daemon& daemon) {
      return SendFiles(
          daemon.library().Export(*request, daemon.tasks().Begin(request->id(), CallerOf(context))),
          *writer);
    });
  }

  grpc::Status ExportFilters(Context* context, const v1::ExportFiltersRequest* request,
                             grpc::ServerWriter<v1::FileChunk>* writer) override {
    return Handle(*request, uploads_, [&](Daemon& daemon) {
      return SendFiles(daemon.ExportFilters(CallerOf(context)), *writer);
    });
  }

  grpc::Status ListCalibrations(Context* /*context*/, const v1::ListCalibrationsRequest* request,
                                v1::ListCalibrationsResponse* reply) override {
    return Handle(*request,
                  [&](Daemon& daemon) { return Assign(daemon.ListCalibrations(), reply); });
  }

  grpc::Status DeleteCalibration(Context* /*context*/, const v1::DeleteCalibrationRequest* request,
                                 v1::DeleteCalibrationResponse* /*reply*/) override {
    return Handle(*request,
                  [&](Daemon& daemon) { return daemon.DeleteCalibration(request->id()); });
  }

  grpc::Status DownloadFilters(Context* /*context*/, const v1::DownloadFiltersRequest* request,
                               grpc::ServerWriter<v1::FilterChunk>* writer) override {
    return Handle(*request, waiting_, [&](Daemon& daemon) {
      ASSIGN_OR_RETURN(const Delivery delivery, daemon.Filters(request->program()));
      return SendFilters(delivery, *writer);
    });
  }

  grpc::Status GetReport(Context* context, const v1::GetReportRequest* request,
                         v1::Report* reply) override {
    return Handle(*request, waiting_, [&](Daemon& daemon) {
      return Assign(daemon.Report(request->program(), CallerOf(context)), reply);
    });
  }

  grpc::Status CompareMethods(Context* context, const v1::CompareMethodsRequest* request,
                              v1::Comparison* reply) override {
    return Handle(*request, waiting_, [&](Daemon& daemon) {
      return Assign(daemon.Compare(*request, CallerOf(context)), reply);
    });
  }

  grpc::Status PlaceLoudspeakers(Context* context, const v1::PlaceLoudspeakersRequest* request,
                                 v1::Placement* reply) override {
    return Handle(*request, waiting_, [&](Daemon& daemon) {
      return Assign(daemon.Place(*request, CallerOf(context)), reply);
    });
  }

  grpc::Status ListDevices(Context* /*context*/, const v1::ListDevicesRequest* request,
                           v1::ListDevicesResponse* reply) override {
    return Handle(*request, waiting_, [&](Daemon& /*daemon*/) { return ListAllDevices(*reply); });
  }

  grpc::Status SavePreset(Context* /*context*/, const v1::SavePresetRequest* request,
                          v1::Preset* reply) override {
    return Handle(*request,
                  [&](Daemon& daemon) { return Assign(daemon.SavePreset(*request), reply); });
  }

  grpc::Status ListPresets(Context* /*context*/, const v1::ListPresetsRequest* request,
                           v1::ListPresetsResponse* reply) override {
    return Handle(*request, [&](Daemon& daemon) { return Assign(daemon.ListPresets(), reply); });
  }

  grpc::Status DeletePreset(Context* /*context*/, const v1::DeletePresetRequest* request,
                            v1::DeletePresetResponse* /*reply*/) override {
    return Handle(*request, [&](Daemon& daemon) { return daemon.DeletePreset(request->id()); });
  }

  grpc::Status GetLevelMap(Context* context, const v1::GetLevelMapRequest* request,
                           v1::LevelMap* reply) override {
    return Handle(*request, waiting_, [&](Daemon& daemon) {
      return Assign(daemon.LevelMap(*request, CallerOf(context)), reply);
    });
  }

  grpc::Status Listen(Context* context, const v1::ListenRequest* request,
                      grpc::ServerWriter<v1::ListenChunk>* writer) override {
    const auto send = [&](const v1::ListenChunk& chunk) { return writer->Write(chunk); };
    return Handle(*request, listeners_, [&](Daemon& daemon) {
      return daemon.listeners().Listen(*request, send, CallerOf(context));
    });
  }

  grpc::Status MoveListener(Context* /*context*/, const v1::MoveListenerRequest* request,
                            v1::MoveListenerResponse* /*reply*/) override {
    return Handle(*request, [&](Daemon& daemon) { return daemon.listeners().Move(*request); });
  }

  grpc::Status GetStatus(Context* /*context*/, const v1::GetStatusRequest* request,
                         v1::Status* reply) override {
    return Handle(*request,
                  [&](Daemon& daemon) { return Assign<v1::Status>(daemon.Describe(), reply); });
  }

  grpc::Status WatchStatus(Context* context, const v1::WatchStatusRequest* request,
                           grpc::ServerWriter<v1::Status>* writer) override {
    const double seconds = request->interval_seconds() == 0 ? 0.1 : request->interval_seconds();
    return Handle(*request, streams_,
                  [&](Daemon& daemon) { return SendStatus(daemon, context, seconds, *writer); });
  }

  grpc::Status WaitAudible(Context* context, const v1::WaitAudibleRequest* request,
                           v1::Status* reply) override {
    return Handle(*request, waiting_, [&](Daemon& daemon) {
      RETURN_IF_ERROR(daemon.WaitAudible(*request, CallerOf(context)));
      return Assign<v1::Status>(daemon.Describe(), reply);
    });
  }

 private:
  grpc::Status Handle(const google::protobuf::Message& request, const Handler& handler) {
    Daemon* const daemon = daemon_.get();
    if (daemon == nullptr) return {grpc::StatusCode::UNAVAILABLE, "the daemon failed to start"};
    absl::Status status = CheckWellFormed(request);
    if (status.ok()) status = handler(*daemon);
    // The two libraries number their codes alike.
    return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
  }

  grpc::Status Handle(const google::protobuf::Message& request, Quota& quota,
                      const Handler& handler) {
    return Handle(request,
                  [&](Daemon& daemon) { return quota.Run([&] { return handler(daemon); }); });
  }

  template <typename Request>
  grpc::Status Change(Context* context, const Request& request, v1::Change* reply) {
    const Handler handler = [&](Daemon& daemon) {
      if constexpr (std::is_same_v<Request, v1::UpdateMasterRequest>) {
        return Assign(daemon.ChangeMaster(request, CallerOf(context)), reply);
      } else if constexpr (std::is_same_v<Request, v1::RecallPresetRequest>) {
        return Assign(daemon.RecallPreset(request, CallerOf(context)), reply);
      } else {
        const auto edit = [&](Draft& draft) { return Edit(request, draft); };
        return Assign(daemon.Change(request.options(), edit, CallerOf(context)), reply);
      }
    };
    return request.options().dry_run() ? Handle(request, waiting_, handler)
                                       : Handle(request, handler);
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
