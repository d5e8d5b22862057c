#include "server/store.h"

#include <cstring>
#include <system_error>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

using Row = Database::Row;

constexpr int64_t kApplicationId = 0x7a6f6e64;  // "zond"
constexpr int64_t kFormatVersion = 2;

// As format 1 has them.
absl::Status CreateTables(Database& database) {
  for (const std::string& sql : {
           std::string("CREATE TABLE settings (one INTEGER PRIMARY KEY CHECK (one = 1), "
                       "revision INTEGER NOT NULL, scene BLOB NOT NULL, master BLOB NOT NULL, "
                       "calibration TEXT NOT NULL)"),
           // The id is NULL until all responses are in.
           std::string("CREATE TABLE calibrations (key INTEGER PRIMARY KEY, id TEXT UNIQUE, "
                       "description BLOB NOT NULL)"),
           std::string("CREATE TABLE responses (calibration INTEGER NOT NULL REFERENCES "
                       "calibrations ON DELETE CASCADE, loudspeaker INTEGER NOT NULL, "
                       "microphone INTEGER NOT NULL, samples BLOB NOT NULL, "
                       "PRIMARY KEY (calibration, loudspeaker, microphone))"),
           absl::StrFormat("PRAGMA application_id = %d", kApplicationId),

       }) {
    RETURN_IF_ERROR(database.Run(sql.c_str()));
  }
  return absl::OkStatus();
}

// Each format only adds to the one before.
absl::Status Upgrade(Database& database, int64_t version) {
  if (version == kFormatVersion) return absl::OkStatus();
  RETURN_IF_ERROR(
      database.Run("CREATE TABLE presets (id TEXT PRIMARY KEY, description BLOB NOT NULL, scene "
                   "BLOB NOT NULL)"));
  return database.Run(absl::StrFormat("PRAGMA user_version = %d", kFormatVersion).c_str());
}

absl::Status NoPreset(const std::string& id) {
  return absl::NotFoundError("there is no preset " + Quoted(id) + "; list those that are stored");
}

absl::Status Parse(const Database& database, std::string_view bytes,
                   google::protobuf::Message& message) {
  if (message.ParseFromArray(bytes.data(), std::ssize(bytes))) return absl::OkStatus();
  return database.Damaged("a " + message.GetTypeName() + " cannot be read");
}

}  // namespace

Store::Store(std::filesystem::path folder, Database database)
    : folder_(std::move(folder)), database_(std::move(database)) {}

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    return absl::FailedPreconditionError(
        absl::StrFormat("cannot make the state folder %s (%s); give another with --state",
                        Quoted(folder.string()), error.message()));
  }
  ASSIGN_OR_RETURN(Database database, Database::Open(folder / "state.sqlite"));
  std::unique_ptr<Store> store(new Store(folder, std::move(database)));
  RETURN_IF_ERROR(store->Prepare());
  std::filesystem::remove_all(store->uploads(), error);
  return store;
}

absl::Status Store::Prepare() {
  RETURN_IF_ERROR(database_.Run("PRAGMA locking_mode = EXCLUSIVE"));
  ASSIGN_OR_RETURN(const int64_t tables, database_.Integer("SELECT count(*) FROM sqlite_schema"));
  ASSIGN_OR_RETURN(const int64_t application, database_.Integer("PRAGMA application_id"));
  ASSIGN_OR_RETURN(const int64_t version, database_.Integer("PRAGMA user_version"));
  if (tables > 0 && application != kApplicationId)
    return database_.Damaged("zoned did not write it");
  if (version > kFormatVersion) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the state in %s has format %d, and this zoned reads up to %d; it is left as it is. "
        "Upgrade zoned, or give another --state folder",
        Quoted(folder_.string()), version, kFormatVersion));
  }
  for (const char* pragma : {"PRAGMA journal_mode = WAL", "PRAGMA synchronous = FULL",
                             "PRAGMA journal_size_limit = 8388608", "PRAGMA foreign_keys = ON"}) {
    RETURN_IF_ERROR(database_.Run(pragma));
  }
  return database_.Transact([&] {
    if (tables == 0) RETURN_IF_ERROR(CreateTables(database_));
    RETURN_IF_ERROR(Upgrade(database_, tables == 0 ? 1 : version));
    return database_.Run("DELETE FROM calibrations WHERE id IS NULL");
  });
}

absl::StatusOr<Settings> Store::LoadSettings() {
  const std::lock_guard lock(mutex_);
  Settings settings;
  RETURN_IF_ERROR(database_.Run("SELECT revision, scene, master, calibration FROM settings", {},
                                [&](const Row& row) {
                                  settings.revision = row.Integer(0);
                                  settings.calibration = row.Bytes(3);
                                  RETURN_IF_ERROR(Parse(database_, row.Bytes(1), settings.scene));
                                  return Parse(database_, row.Bytes(2), settings.master);
                                }));
  return settings;
}

absl::Status Store::SaveSettings(const Settings& settings) {
  const std::string scene = settings.scene.SerializeAsString();
  const std::string master = settings.master.SerializeAsString();
  const std::lock_guard lock(mutex_);
  return database_.Run(
      "REPLACE INTO settings VALUES (1, ?, ?, ?, ?)",
      {settings.revision, Database::Blob{scene}, Database::Blob{master}, settings.calibration});
}

absl::StatusOr<Store::Entry> Store::Find(const std::string& id) {
  std::optional<Entry> entry;
  RETURN_IF_ERROR(database_.Run("SELECT key, description FROM calibrations WHERE id = ?", {id},
                                [&](const Row& row) {
                                  entry = {row.Integer(0)};
                                  return Parse(database_, row.Bytes(1), entry->description);
                                }));
  if (entry) return *std::move(entry);
  return absl::NotFoundError(absl::StrFormat(
      "there is no calibration %s; upload it, or list those that are stored", Quoted(id)));
}

absl::Status Store::Erase(int64_t key) {
  return database_.Run("DELETE FROM calibrations WHERE key = ?", {key});
}

absl::Status Store::AddResponses(int64_t key, const solvers::Measurement& measurement) {
  for (int64_t loudspeaker = 0; loudspeaker < std::ssize(measurement.responses); ++loudspeaker) {
    const dsp::Signal& response = measurement.responses[loudspeaker];
    // The mutex is not fair, and a mute may be waiting for it.
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(database_.Transact([&] {
      for (int64_t microphone = 0; microphone < response.channels(); ++microphone) {
        const std::span<const float> samples = response.channel(microphone);
        const Database::Blob blob = {
            {reinterpret_cast<const char*>(samples.data()), samples.size_bytes()}};
        RETURN_IF_ERROR(database_.Run("INSERT INTO responses VALUES (?, ?, ?, ?)",
                                      {key, loudspeaker, microphone, blob}));
      }
      return absl::OkStatus();
    }));
  }
  return absl::OkStatus();
}

absl::Status Store::AddCalibration(const Calibration& calibration) {
  const v1::Calibration& description = calibration.description;
  const std::lock_guard adding(adding_);
  std::unique_lock lock(mutex_);
  const absl::StatusOr<Entry> existing = Find(description.id());
  if (existing.ok() && existing->description.digest() != description.digest()) {
    return absl::AlreadyExistsError(absl::StrFormat(
        "calibration %s is stored with other data; give another id, or delete that one first",
        Quoted(description.id())));
  }
  if (!absl::IsNotFound(existing.status())) return existing.status();
  const std::string bytes = description.SerializeAsString();
  ASSIGN_OR_RETURN(
      const int64_t key,
      database_.Integer("INSERT INTO calibrations (description) VALUES (?) RETURNING key",
                        {Database::Blob{bytes}}));
  lock.unlock();
  absl::Status status = AddResponses(key, calibration.room->measurement());
  lock.lock();
  if (status.ok())
    status = database_.Run("UPDATE calibrations SET id = ? WHERE key = ?", {description.id(), key});
  // What cannot be erased now has no id, and goes at the next start.
  if (!status.ok()) Erase(key).IgnoreError();
  return status;
}

absl::StatusOr<std::vector<v1::Calibration>> Store::ListCalibrations() {
  const std::lock_guard lock(mutex_);
  std::vector<v1::Calibration> list;
  RETURN_IF_ERROR(database_.Run(
      "SELECT description FROM calibrations WHERE id IS NOT NULL ORDER BY id", {},
      [&](const Row& row) { return Parse(database_, row.Bytes(0), list.emplace_back()); }));
  return list;
}

absl::StatusOr<Calibration> Store::LoadCalibration(const std::string& id) {
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(const Entry entry, Find(id));
  const v1::Calibration& description = entry.description;
  const absl::Status damaged =
      database_.Damaged("calibration " + Quoted(id) + " does not match its digest");
  const int microphones = description.microphone_positions_size();
  const int64_t samples =
      int64_t{description.frames()} * microphones * description.loudspeaker_positions_size();
  if (samples <= 0 || samples > kMaxCalibrationSamples) return damaged;
  solvers::Measurement measurement = {description.sample_rate()};
  for (const v1::Vector3& position : description.microphone_positions())
    measurement.microphones.push_back(FromProto(position));
  for (const v1::Vector3& position : description.loudspeaker_positions()) {
    const int64_t loudspeaker = std::ssize(measurement.loudspeakers);
    measurement.loudspeakers.push_back(FromProto(position));
    dsp::Signal& response = measurement.responses.emplace_back(microphones, description.frames());
    RETURN_IF_ERROR(database_.Run(
        "SELECT microphone, samples FROM responses WHERE calibration = ? AND loudspeaker = ?",
        {entry.key, loudspeaker}, [&](const Row& row) {
          const int64_t microphone = row.Integer(0);
          const std::string_view bytes = row.Bytes(1);
          if (microphone < 0 || microphone >= microphones ||
              bytes.size() != sizeof(float) * response.frames())
            return absl::Status(damaged);
          std::memcpy(response.channel(microphone).data(), bytes.data(), bytes.size());
          return absl::OkStatus();
        }));
  }
  lock.unlock();
  if (DigestOf(measurement) != description.digest()) return damaged;
  return Calibration{description, std::make_shared<solvers::MeasuredRoom>(std::move(measurement))};
}

absl::Status Store::DeleteCalibration(const std::string& id) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const Entry entry, Find(id));
  return Erase(entry.key);
}

absl::Status Store::SavePreset(const v1::Preset& preset, const v1::Scene& scene, bool replace) {
  const std::string description = preset.SerializeAsString();
  const std::string bytes = scene.SerializeAsString();
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const int64_t same,
                   database_.Integer("SELECT count(*) FROM presets WHERE id = ?", {preset.id()}));
  if (same > 0 && !replace)
    return absl::AlreadyExistsError("preset " + Quoted(preset.id()) +
                                    " exists; replace it, or give another id");
  ASSIGN_OR_RETURN(const int64_t all, database_.Integer("SELECT count(*) FROM presets"));
  if (all - same >= kMaxPresets)
    return absl::ResourceExhaustedError(
        absl::StrFormat("the daemon has its limit of %d presets; delete one", kMaxPresets));
  return database_.Run("REPLACE INTO presets VALUES (?, ?, ?)",
                       {preset.id(), Database::Blob{description}, Database::Blob{bytes}});
}

absl::StatusOr<v1::ListPresetsResponse> Store::ListPresets() {
  const std::lock_guard lock(mutex_);
  v1::ListPresetsResponse list;
  RETURN_IF_ERROR(database_.Run(
      "SELECT description FROM presets ORDER BY id", {},
      [&](const Row& row) { return Parse(database_, row.Bytes(0), *list.add_presets()); }));
  return list;
}

absl::StatusOr<v1::Preset> Store::LoadPreset(const std::string& id, v1::Scene& scene) {
  const std::lock_guard lock(mutex_);
  std::optional<v1::Preset> preset;
  RETURN_IF_ERROR(database_.Run("SELECT description, scene FROM presets WHERE id = ?", {id},
                                [&](const Row& row) {
                                  RETURN_IF_ERROR(Parse(database_, row.Bytes(0), preset.emplace()));
                                  return Parse(database_, row.Bytes(1), scene);
                                }));
  if (!preset) return NoPreset(id);
  return *std::move(preset);
}

absl::Status Store::DeletePreset(const std::string& id) {
  const std::lock_guard lock(mutex_);
  ASSIGN_OR_RETURN(const int64_t deleted,
                   database_.Integer("DELETE FROM presets WHERE id = ? RETURNING 1", {id}));
  return deleted > 0 ? absl::OkStatus() : NoPreset(id);
}

}  // namespace zoned::server
