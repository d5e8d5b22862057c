#include "tests/client/mock_daemon.h"

#include <google/protobuf/text_format.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <deque>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "zoned/v1/zoned.grpc.pb.h"

namespace zoned {
namespace {

using google::protobuf::Message;
using google::protobuf::TextFormat;
using grpc::ServerContext;

void Parse(const std::string& text, Message& message) {
  if (!TextFormat::ParseFromString(text, &message)) throw std::invalid_argument(text);
}

grpc::Status Finish(const ServerContext& context, const MockDaemon::Reply& reply) {
  const auto end = std::chrono::steady_clock::now() + reply.delay;
  while (std::chrono::steady_clock::now() < end && !context.IsCancelled()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  return {static_cast<grpc::StatusCode>(reply.status.code()), std::string{reply.status.message()}};
}

}  // namespace

#define ZONED_MOCK_UNARY(method, Response)                                        \
  grpc::Status method(ServerContext* context, const v1::method##Request* request, \
                      v1::Response* response) override {                          \
    return Unary(#method, *context, *request, *response);                         \
  }

#define ZONED_MOCK_STREAM(method, Response)                                       \
  grpc::Status method(ServerContext* context, const v1::method##Request* request, \
                      grpc::ServerWriter<v1::Response>* writer) override {        \
    return Stream(#method, *context, *request, *writer);                          \
  }

class MockDaemon::Service : public v1::Zoned::Service {
 public:
  Service() {
    grpc::ServerBuilder builder;
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port_);
    server_ = builder.RegisterService(this).BuildAndStart();
    if (!server_) throw std::runtime_error("cannot listen on a loopback port");
  }
  ~Service() override { server_->Shutdown(std::chrono::system_clock::now()); }

 private:
  friend MockDaemon;

  ZONED_MOCK_UNARY(GetScene, GetSceneResponse)
  ZONED_MOCK_UNARY(ApplyScene, Change)
  ZONED_MOCK_UNARY(CreateZone, Change)
  ZONED_MOCK_UNARY(UpdateZone, Change)
  ZONED_MOCK_UNARY(MoveZone, Change)
  ZONED_MOCK_UNARY(DeleteZone, Change)
  ZONED_MOCK_UNARY(CreateProgram, Change)
  ZONED_MOCK_UNARY(UpdateProgram, Change)
  ZONED_MOCK_UNARY(DeleteProgram, Change)
  ZONED_MOCK_UNARY(SetTargets, Change)
  ZONED_MOCK_UNARY(TuneZone, Change)
  ZONED_MOCK_UNARY(UpdateDesign, Change)
  ZONED_MOCK_UNARY(UpdateChannel, Change)
  ZONED_MOCK_UNARY(UpdateMaster, Change)
  ZONED_MOCK_UNARY(ListCalibrations, ListCalibrationsResponse)
  ZONED_MOCK_UNARY(SelectCalibration, Change)
  ZONED_MOCK_UNARY(DeleteCalibration, DeleteCalibrationResponse)
  ZONED_MOCK_UNARY(MergeCalibrations, Calibration)
  ZONED_MOCK_UNARY(VerifyZones, Verification)
  ZONED_MOCK_UNARY(GetReport, Report)
  ZONED_MOCK_UNARY(CompareMethods, Comparison)
  ZONED_MOCK_UNARY(PlaceLoudspeakers, Placement)
  ZONED_MOCK_UNARY(SavePreset, Preset)
  ZONED_MOCK_UNARY(ListPresets, ListPresetsResponse)
  ZONED_MOCK_UNARY(RecallPreset, Change)
  ZONED_MOCK_UNARY(DeletePreset, DeletePresetResponse)
  ZONED_MOCK_UNARY(GetLevelMap, LevelMap)
  ZONED_MOCK_UNARY(ListDevices, ListDevicesResponse)
  ZONED_MOCK_UNARY(GetAccess, Token)
  ZONED_MOCK_UNARY(CreateToken, CreateTokenResponse)
  ZONED_MOCK_UNARY(ListTokens, ListTokensResponse)
  ZONED_MOCK_UNARY(RevokeToken, RevokeTokenResponse)
  ZONED_MOCK_UNARY(GetStatus, Status)
  ZONED_MOCK_UNARY(WaitAudible, Status)

  ZONED_MOCK_STREAM(DownloadFilters, FilterChunk)
  ZONED_MOCK_STREAM(ExportCalibration, FileChunk)
  ZONED_MOCK_STREAM(ExportFilters, FileChunk)
  ZONED_MOCK_STREAM(MeasureRoom, MeasureRoomResponse)
  ZONED_MOCK_STREAM(BackUp, FileChunk)
  ZONED_MOCK_STREAM(Listen, ListenChunk)
  ZONED_MOCK_STREAM(WatchStatus, Status)

  grpc::Status UploadCalibration(ServerContext* context,
                                 grpc::ServerReader<v1::UploadCalibrationRequest>* reader,
                                 v1::Calibration* response) override {
    v1::UploadCalibrationRequest summary;
    std::map<std::string, std::string> files;
    for (v1::UploadCalibrationRequest piece; reader->Read(&piece);) {
      if (files.empty()) summary.set_id(piece.id());
      files[piece.file_name()] += piece.data();
    }
    if (context->IsCancelled()) return grpc::Status::CANCELLED;
    {
      const std::lock_guard lock(mutex_);
      uploaded_ = std::move(files);
    }
    return Unary("UploadCalibration", *context, summary, *response);
  }

  grpc::Status Unary(const std::string& method, const ServerContext& context,
                     const Message& request, Message& response) {
    const Reply reply = Record(method, request);
    if (!reply.messages.empty()) Parse(reply.messages[0], response);
    return Finish(context, reply);
  }

  template <typename Response>
  grpc::Status Stream(const std::string& method, const ServerContext& context,
                      const Message& request, grpc::ServerWriter<Response>& writer) {
    const Reply reply = Record(method, request);
    for (const std::string& text : reply.messages) {
      Response response;
      Parse(text, response);
      writer.Write(response);
    }
    return Finish(context, reply);
  }

  // Returns the reply that is due.
  Reply Record(const std::string& method, const Message& request) {
    TextFormat::Printer printer;
    printer.SetSingleLineMode(true);
    printer.SetUseUtf8StringEscaping(true);
    std::string text;
    printer.PrintToString(request, &text);
    const std::lock_guard lock(mutex_);
    absl::StripTrailingAsciiWhitespace(&calls_.emplace_back(method + " " + text));
    std::deque<Reply>& queue = replies_[method];
    if (queue.empty()) return {};
    Reply reply = queue.front();
    if (queue.size() > 1) queue.pop_front();
    return reply;
  }

  std::mutex mutex_;
  std::map<std::string, std::deque<Reply>> replies_;
  std::vector<std::string> calls_;
  std::map<std::string, std::string> uploaded_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

std::vector<std::string> MockDaemon::Methods() {
  const auto& service = *v1::Change::descriptor()->file()->FindServiceByName("Zoned");
  std::vector<std::string> names(service.method_count());
  for (int i = 0; i < service.method_count(); ++i) names[i] = service.method(i)->name();
  return names;
}

MockDaemon::MockDaemon() : service_(std::make_unique<Service>()) {}

MockDaemon::~MockDaemon() = default;

std::string MockDaemon::address() const { return "127.0.0.1:" + std::to_string(service_->port_); }

void MockDaemon::Script(const std::string& method, Reply reply) {
  const std::lock_guard lock(service_->mutex_);
  service_->replies_[method].push_back(std::move(reply));
}

void MockDaemon::Answer(const std::string& method, const std::string& message) {
  Script(method, {.messages = {message}});
}

void MockDaemon::Refuse(const std::string& method, absl::Status status) {
  Script(method, {.status = std::move(status)});
}

std::vector<std::string> MockDaemon::calls() const {
  const std::lock_guard lock(service_->mutex_);
  return service_->calls_;
}

std::map<std::string, std::string> MockDaemon::uploaded() const {
  const std::lock_guard lock(service_->mutex_);
  return service_->uploaded_;
}

}  // namespace zoned
