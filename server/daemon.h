// The daemon without its network: every change is checked, then stored, then played.

#ifndef ZONED_SERVER_DAEMON_H_
#define ZONED_SERVER_DAEMON_H_

#include <chrono>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/access/audit_log.h"
#include "server/access/gate.h"
#include "server/calibration/library.h"
#include "server/calibration/tasks.h"
#include "server/edits.h"
#include "server/listening/listeners.h"
#include "server/metrics.h"
#include "server/playback.h"
#include "server/snapshot.h"
#include "server/store.h"

namespace zoned::server {

struct DaemonOptions {
  std::filesystem::path state;
  std::string device{render::kVirtualDevice};
  // Start although the device is not there.
  bool wait_for_device = false;
  int threads = 1;
  // Replaces the stored scene.
  std::optional<v1::Scene> scene;
  // Is stored and selected. If its id has other data, it gets a longer one.
  std::optional<Calibration> calibration;
  GateOptions gate;
  std::optional<FleetOptions> fleet;
};

// Thread-safe.
class Daemon {
 public:
  // Serves the demo if there is no scene. A failure leaves the stored settings as they were.
  static absl::StatusOr<std::unique_ptr<Daemon>> Start(DaemonOptions options);

  Settings settings() const { return Current()->settings; }
  v1::Status Describe();
  double DriverHangSeconds() const { return playback_.DriverHangSeconds(); }
  Gate& gate() { return *gate_; }
  AuditLog& audit() { return audit_; }
  Metrics& metrics() { return metrics_; }
  // Gives a folder with the file.
  absl::StatusOr<std::unique_ptr<Upload>> BackUp(const GaveUp& gave_up);

  absl::StatusOr<v1::Change> Change(const v1::ChangeOptions& options,
                                    const std::function<absl::Status(Draft&)>& edit,
                                    const GaveUp& gave_up);
  // Does not wait for a change that is still reading an audio file or a calibration.
  absl::StatusOr<v1::Change> ChangeMaster(const v1::UpdateMasterRequest& request,
                                          const GaveUp& gave_up);
  absl::Status WaitAudible(const v1::WaitAudibleRequest& request, const GaveUp& gave_up);

  absl::StatusOr<Delivery> Filters(const std::string& program);
  // Gives a folder with the files.
  absl::StatusOr<std::unique_ptr<Upload>> ExportFilters(const GaveUp& gave_up);
  // Of all programs if `program` is empty.
  absl::StatusOr<v1::Report> Report(const std::string& program, const GaveUp& gave_up);

  absl::StatusOr<v1::Comparison> Compare(v1::CompareMethodsRequest request, const GaveUp& gave_up);
  absl::StatusOr<v1::Placement> Place(const v1::PlaceLoudspeakersRequest& request,
                                      const GaveUp& gave_up);

  absl::StatusOr<v1::LevelMap> LevelMap(const v1::GetLevelMapRequest& request,
                                        const GaveUp& gave_up);
  Listeners& listeners() { return listeners_; }

  absl::StatusOr<v1::Preset> SavePreset(const v1::SavePresetRequest& request);
  absl::StatusOr<v1::ListPresetsResponse> ListPresets() { return store_->ListPresets(); }
  absl::StatusOr<v1::Change> RecallPreset(const v1::RecallPresetRequest& request,
                                          const GaveUp& gave_up);
  absl::Status DeletePreset(const std::string& id) { return store_->DeletePreset(id); }

  Library& library() { return library_; }
  Tasks& tasks() { return tasks_; }
  absl::StatusOr<v1::MeasureRoomResponse> Measure(const v1::MeasureRoomRequest& request,
                                                  const Progress& progress);
  absl::StatusOr<v1::Verification> VerifyZones(const v1::VerifyZonesRequest& request,
                                               const GaveUp& gave_up);
  absl::StatusOr<v1::ListCalibrationsResponse> ListCalibrations();
  absl::Status DeleteCalibration(const std::string& id);

 private:
  Daemon(std::unique_ptr<Store> store, std::unique_ptr<Gate> gate,
         std::unique_ptr<render::Output> output, const DaemonOptions& options, Snapshot first);

  std::shared_ptr<const Snapshot> Current() const;
  // The settings, once they are audible and all programs' final filters are theirs.
  absl::StatusOr<std::shared_ptr<const Snapshot>> AwaitRest(const GaveUp& gave_up);
  // Needs `committing_`.
  absl::StatusOr<v1::Change> Commit(Snapshot next);
  absl::StatusOr<v1::Change> DryRun(const Snapshot& tried, const GaveUp& gave_up);

  const std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  const std::unique_ptr<Store> store_;
  const std::unique_ptr<Gate> gate_;
  AuditLog audit_;
  Metrics metrics_;
  Supply supply_;
  Library library_{*store_};
  Tasks tasks_;
  // Taken in this order. The first is held while a scene is edited and planned, the second while
  // any change is stored and handed on, and the third only to copy or set `current_`.
  std::mutex editing_;
  std::mutex committing_;
  mutable std::mutex publishing_;
  std::shared_ptr<const Snapshot> current_;
  Playback playback_;
  Listeners listeners_{[this] { return Current(); }, playback_};
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_DAEMON_H_
