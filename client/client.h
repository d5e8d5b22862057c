// A blocking C++ client of the zoned daemon. It needs no gRPC header.

#ifndef ZONED_CLIENT_CLIENT_H_
#define ZONED_CLIENT_CLIENT_H_

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::client {

struct ClientOptions {
  // HOST:PORT. Empty means the environment's ZONED_SERVER, or else 127.0.0.1:50051. The connection
  // is direct, whatever http_proxy and its like say.
  std::string address;
  // How long a host that does not answer at all is given. A refused connection fails at once.
  std::chrono::milliseconds connect_timeout = std::chrono::seconds(5);
  // The deadline of an ordinary call. It leaves time for a change to load an audio file or a
  // calibration on a slow machine.
  std::chrono::milliseconds timeout = std::chrono::seconds(60);
  // The deadline of dry runs, comparisons, placements, uploads, downloads and WaitAudible. There is
  // none by default, because their time grows with the array and the filters.
  std::optional<std::chrono::milliseconds> long_timeout;
  // A token's secret. Empty means the environment's ZONED_TOKEN, or else none.
  std::string token;
  // With it the connection is TLS. Each text is PEM.
  struct Tls {
    // Empty trusts the system's authorities.
    std::string ca;
    // The client's own, for mutual TLS.
    std::string certificate;
    std::string key;
  };
  std::optional<Tls> tls;
};

// One program's FIR filters.
struct Filters {
  // The revision that they were designed for.
  int64_t revision = 0;
  // In Hz.
  int sample_rate = 0;
  // By loudspeaker. There is at least one, and all have the same length.
  std::vector<std::vector<float>> taps;
};

struct UploadProgress {
  std::string file_name;
  int64_t sent_bytes = 0;
  int64_t total_bytes = 0;
};

// The methods are those of the service in zoned/v1/zoned.proto, and return the daemon's status code
// and message. UNAVAILABLE means that the daemon could not be reached; a later call connects anew.
// After that code or DEADLINE_EXCEEDED a change may or may not have been stored.
//
// Thread-safe. Copies share one connection. Callbacks run on the calling thread, and a stop token
// ends its call with CANCELLED.
class Client {
 public:
  // Returns whether to go on.
  using FileReader = std::function<bool(const v1::FileChunk&)>;

  // Fails only for malformed options: the first call makes the connection.
  static absl::StatusOr<Client> Create(ClientOptions options = {});

  // The HOST:PORT in use.
  const std::string& address() const;

  absl::StatusOr<v1::GetSceneResponse> GetScene() const;
  absl::StatusOr<v1::Change> ApplyScene(const v1::ApplySceneRequest& request) const;

  absl::StatusOr<v1::Change> CreateZone(const v1::CreateZoneRequest& request) const;
  absl::StatusOr<v1::Change> UpdateZone(const v1::UpdateZoneRequest& request) const;
  absl::StatusOr<v1::Change> MoveZone(const v1::MoveZoneRequest& request) const;
  absl::StatusOr<v1::Change> DeleteZone(const v1::DeleteZoneRequest& request) const;

  absl::StatusOr<v1::Change> CreateProgram(const v1::CreateProgramRequest& request) const;
  absl::StatusOr<v1::Change> UpdateProgram(const v1::UpdateProgramRequest& request) const;
  absl::StatusOr<v1::Change> DeleteProgram(const v1::DeleteProgramRequest& request) const;
  absl::StatusOr<v1::Change> SetTargets(const v1::SetTargetsRequest& request) const;
  absl::StatusOr<v1::Change> TuneZone(const v1::TuneZoneRequest& request) const;

  absl::StatusOr<v1::Change> UpdateDesign(const v1::UpdateDesignRequest& request) const;
  absl::StatusOr<v1::Change> UpdateChannel(const v1::UpdateChannelRequest& request) const;
  absl::StatusOr<v1::Change> UpdateMaster(const v1::UpdateMasterRequest& request) const;

  absl::StatusOr<v1::Preset> SavePreset(const v1::SavePresetRequest& request) const;
  absl::StatusOr<v1::ListPresetsResponse> ListPresets() const;
  absl::StatusOr<v1::Change> RecallPreset(const v1::RecallPresetRequest& request) const;
  absl::Status DeletePreset(const std::string& id) const;

  // Sends the regular files that are directly in `folder` and not hidden, or the one file that it
  // names, and calls `on_progress` after each chunk. If a file cannot be read the upload is
  // cancelled, so nothing is stored.
  absl::StatusOr<v1::Calibration> UploadCalibration(
      const std::string& id, const std::filesystem::path& folder,
      const std::function<void(const UploadProgress&)>& on_progress = {}, std::stop_token stop = {},
      const v1::ImportOptions& options = {}) const;
  // Returns the last message. It has no deadline.
  absl::StatusOr<v1::MeasureRoomResponse> MeasureRoom(
      const v1::MeasureRoomRequest& request,
      const std::function<void(const v1::Task&)>& on_progress = {},
      std::stop_token stop = {}) const;
  absl::StatusOr<v1::Calibration> MergeCalibrations(const v1::MergeCalibrationsRequest& request,
                                                    std::stop_token stop = {}) const;
  absl::StatusOr<v1::Verification> VerifyZones(const v1::VerifyZonesRequest& request,
                                               std::stop_token stop = {}) const;
  absl::Status ExportCalibration(const v1::ExportCalibrationRequest& request,
                                 const FileReader& on_chunk, std::stop_token stop = {}) const;
  absl::StatusOr<v1::ListCalibrationsResponse> ListCalibrations() const;
  absl::StatusOr<v1::Change> SelectCalibration(const v1::SelectCalibrationRequest& request) const;
  absl::Status DeleteCalibration(const std::string& id) const;

  // DATA_LOSS if the chunks do not make one whole set of filters.
  absl::StatusOr<Filters> DownloadFilters(const std::string& program,
                                          std::stop_token stop = {}) const;
  absl::Status ExportFilters(const FileReader& on_chunk, std::stop_token stop = {}) const;
  // Of one program, or of all if `program` is empty.
  absl::StatusOr<v1::Report> GetReport(const std::string& program = "") const;
  absl::StatusOr<v1::Comparison> CompareMethods(const v1::CompareMethodsRequest& request,
                                                std::stop_token stop = {}) const;
  absl::StatusOr<v1::Placement> PlaceLoudspeakers(const v1::PlaceLoudspeakersRequest& request,
                                                  std::stop_token stop = {}) const;
  absl::StatusOr<v1::ListDevicesResponse> ListDevices() const;

  absl::StatusOr<v1::LevelMap> GetLevelMap(const v1::GetLevelMapRequest& request) const;
  // Passes each chunk to `on_chunk` until that returns false or the request's time is over. It has
  // no deadline.
  absl::Status Listen(const v1::ListenRequest& request,
                      const std::function<bool(const v1::ListenChunk&)>& on_chunk,
                      std::stop_token stop = {}) const;
  absl::Status MoveListener(const v1::MoveListenerRequest& request) const;

  absl::StatusOr<v1::Status> GetStatus() const;
  // Passes each status to `on_status` until that returns false, which is the only way to get OK.
  // It has no deadline. An interval of 0 is the daemon's default.
  absl::Status WatchStatus(double interval_seconds,
                           const std::function<bool(const v1::Status&)>& on_status,
                           std::stop_token stop = {}) const;
  // Returns once `revision` or a later one is audible. 0 means the stored revision.
  absl::StatusOr<v1::Status> WaitAudible(int64_t revision, std::stop_token stop = {}) const;

  absl::StatusOr<v1::Token> GetAccess() const;
  absl::StatusOr<v1::CreateTokenResponse> CreateToken(const v1::CreateTokenRequest& request) const;
  absl::StatusOr<v1::ListTokensResponse> ListTokens() const;
  absl::Status RevokeToken(const std::string& id) const;
  absl::Status BackUp(const FileReader& on_chunk, std::stop_token stop = {}) const;

 private:
  class Connection;

  explicit Client(std::shared_ptr<Connection> connection);

  std::shared_ptr<Connection> connection_;
};

}  // namespace zoned::client

#endif  // ZONED_CLIENT_CLIENT_H_
