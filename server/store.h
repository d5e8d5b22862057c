// The state folder: the settings, calibrations, presets, tokens and filters, in one SQLite file.
// docs/state.md gives the format.

#ifndef ZONED_SERVER_STORE_H_
#define ZONED_SERVER_STORE_H_

#include <atomic>
#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/calibration/calibration.h"
#include "server/database.h"
#include "server/settings.h"
#include "zoned/v1/preset.pb.h"
#include "zoned/v1/worker.pb.h"

namespace zoned::server {

// Thread-safe. What a call has stored when it returns survives a power cut.
class Store {
 public:
  static constexpr char kFile[] = "state.sqlite";

  // Creates the folder if need be, and keeps other processes out of it. A damaged or newer state
  // is refused and left alone.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::filesystem::path& folder);

  // Revision 0 if none have been saved.
  absl::StatusOr<Settings> LoadSettings();
  absl::Status SaveSettings(const Settings& settings);

  // Whole or not at all, and without holding up other calls for long. ALREADY_EXISTS if the id
  // has other data. Returns the stored description. `progress` may be empty.
  absl::StatusOr<v1::Calibration> AddCalibration(const Calibration& calibration,
                                                 const Progress& progress);
  // In the order of their ids.
  absl::StatusOr<std::vector<v1::Calibration>> ListCalibrations();
  absl::StatusOr<Calibration> LoadCalibration(const std::string& id);
  // Reads them from the store as they are needed, so it must not outlive that.
  absl::StatusOr<Responses> OpenResponses(const std::string& id, bool original);
  absl::Status DeleteCalibration(const std::string& id);

  // Without `replace`, ALREADY_EXISTS if the id is taken.
  absl::Status SavePreset(const v1::Preset& preset, const v1::Scene& scene, bool replace);
  absl::StatusOr<v1::ListPresetsResponse> ListPresets();
  absl::StatusOr<v1::Preset> LoadPreset(const std::string& id, v1::Scene& scene);
  absl::Status DeletePreset(const std::string& id);

  // By the hashes of their secrets.
  absl::StatusOr<std::map<std::string, v1::Token>> LoadTokens();
  absl::Status AddToken(const std::string& hash, const v1::Token& token);
  absl::Status DeleteToken(const std::string& id);

  // It keeps those of the programs that were saved last, twice as many as a scene can have.
  absl::Status SaveFilters(const std::string& program, const v1::SolveJob& job,
                           const v1::SolvedFilters& filters);
  // NOT_FOUND unless they were saved for this very job.
  absl::StatusOr<v1::SolvedFilters> LoadFilters(const std::string& program,
                                                const v1::SolveJob& job);

  // Other calls go on meanwhile.
  absl::Status BackUp(const std::filesystem::path& file, const std::function<bool()>& gave_up);
  absl::Status CheckIntegrity();

  // For files on their way in or out. It is emptied when the store opens.
  std::filesystem::path uploads() const { return folder_ / "uploads"; }

 private:
  struct Entry {
    int64_t key = 0;
    v1::Calibration description;
  };

  Store(std::filesystem::path folder, Database database);

  absl::Status Prepare();
  absl::Status Parse(std::string_view bytes, google::protobuf::Message& message) const;

  // These take `mutex_`.
  absl::StatusOr<Entry> Find(const std::string& id);
  absl::Status Erase(int64_t key);
  absl::Status AddResponses(int64_t key, bool original, const Responses& responses,
                            const Progress& progress);

  const std::filesystem::path folder_;
  // Held from checking that an id is free until it is taken.
  std::mutex adding_;
  std::mutex mutex_;
  Database database_;
  std::atomic<int64_t> erasures_ = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_STORE_H_
