#include "server/store.h"

#include <system_error>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

using Row = Database::Row;

constexpr int64_t kApplicationId = 0x7a6f6e64;  // "zond"
constexpr int64_t kFormatVersion = 3;

std::string TableOfResponses(const char* name) {
  return absl::StrFormat(
      "CREATE TABLE %s (calibration INTEGER NOT NULL REFERENCES calibrations ON DELETE CASCADE, "
      "loudspeaker INTEGER NOT NULL, microphone INTEGER NOT NULL, samples BLOB NOT NULL, "
      "PRIMARY KEY (calibration, loudspeaker, microphone))",
      name);
}

// Each format only adds to the one before. An empty file has version 0.
absl::Status Upgrade(Database& database, int64_t version) {
  const std::vector<std::pair<int, std::string>> steps = {
      {1, absl::StrFormat("PRAGMA application_id = %d", kApplicationId)},
      {1,
       "CREATE TABLE settings (one INTEGER PRIMARY KEY CHECK (one = 1), revision INTEGER NOT NULL, "
       "scene BLOB NOT NULL, master BLOB NOT NULL, calibration TEXT NOT NULL)"},
      // The id is NULL until all responses are in.
      {1,
       "CREATE TABLE calibrations (key INTEGER PRIMARY KEY, id TEXT UNIQUE, description BLOB NOT "
       "NULL)"},
      {1, TableOfResponses("responses")},
      {2,
       "CREATE TABLE presets (id TEXT PRIMARY KEY, description BLOB NOT NULL, scene BLOB NOT "
       "NULL)"},
      {3, TableOfResponses("originals")},
      {3,
       "CREATE TABLE tokens (id TEXT PRIMARY KEY, hash BLOB NOT NULL, description BLOB NOT NULL)"},
      {3,
       "CREATE TABLE filters (program TEXT PRIMARY KEY, job BLOB NOT NULL, filters BLOB NOT NULL)"},
      {kFormatVersion, absl::StrFormat("PRAGMA user_version = %d", kFormatVersion)},
  };
  for (const auto& [since, sql] : steps) {
    if (version < since) RETURN_IF_ERROR(database.Run(sql.c_str()));
  }
  return absl::OkStatus();
}

absl::Status NoPreset(const std::string& id) {
  return absl::NotFoundError("there is no preset " + Quoted(id) + "; list those that are stored");
}

}  // namespace

absl::Status Store::Parse(std::string_view bytes, google::protobuf::Message& message) const {
  if (message.ParseFromArray(bytes.data(), std::ssize(bytes))) return absl::OkStatus();
  return database_.Damaged("a " + message.GetTypeName() + " cannot be read");
}

Store::Store(std::filesystem::path folder, Database database)
    : folder_(std::move(folder)), database_(std::move(database)) {}

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const std::filesystem::path& folder) {
  std::error_code error;
  if (std::filesystem::create_directories(folder, error))
    std::filesystem::permissions(folder, std::filesystem::perms::owner_all, error);
  if (error) {
    return absl::FailedPreconditionError(
        absl::StrFormat("cannot make the state folder %s (%s); give another with --state",
                        Quoted(folder.string()), error.message()));
  }
  ASSIGN_OR_RETURN(Database database, Database::Open(folder / kFile));
  std::unique_ptr<Store> store(new Store(folder, std::move(database)));
  RETURN_IF_ERROR(store->Prepare());
  std::filesystem::remove_all(store->uploads(), error);
  std::filesystem::create_directory(store->uploads(), error);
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
                             "PRAGMA journal_size_limit = 8388608", "PRAGMA foreign_keys = ON",
                             "PRAGMA secure_delete = FAST"}) {
    RETURN_IF_ERROR(database_.Run(pragma));
  }
  return database_.Transact([&] {
    RETURN_IF_ERROR(Upgrade(database_, tables == 0 ? 0 : version));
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
                                  RETURN_IF_ERROR(Parse(row.Bytes(1), settings.scene));
                                  return Parse(row.Bytes(2), settings.master);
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
  RETURN_IF_ERROR(
      database_.Run("SELECT description FROM presets ORDER BY id", {},
                    [&](const Row& row) { return Parse(row.Bytes(0), *list.add_presets()); }));
  return list;
}

absl::StatusOr<v1::Preset> Store::LoadPreset(const std::string& id, v1::Scene& scene) {
  const std::lock_guard lock(mutex_);
  std::optional<v1::Preset> preset;
  RETURN_IF_ERROR(database_.Run("SELECT description, scene FROM presets WHERE id = ?", {id},
                                [&](const Row& row) {
                                  RETURN_IF_ERROR(Parse(row.Bytes(0), preset.emplace()));
                                  return Parse(row.Bytes(1), scene);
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

absl::StatusOr<std::map<std::string, v1::Token>> Store::LoadTokens() {
  const std::lock_guard lock(mutex_);
  std::map<std::string, v1::Token> tokens;
  RETURN_IF_ERROR(database_.Run("SELECT hash, description FROM tokens", {}, [&](const Row& row) {
    return Parse(row.Bytes(1), tokens[std::string(row.Bytes(0))]);
  }));
  return tokens;
}

absl::Status Store::AddToken(const std::string& hash, const v1::Token& token) {
  const std::string description = token.SerializeAsString();
  const std::lock_guard lock(mutex_);
  return database_.Run("INSERT INTO tokens VALUES (?, ?, ?)",
                       {token.id(), Database::Blob{hash}, Database::Blob{description}});
}

absl::Status Store::DeleteToken(const std::string& id) {
  const std::lock_guard lock(mutex_);
  return database_.Run("DELETE FROM tokens WHERE id = ?", {id});
}

absl::Status Store::SaveFilters(const std::string& program, const v1::SolveJob& job,
                                const v1::SolvedFilters& filters) {
  const std::string job_bytes = job.SerializeAsString();
  const std::string bytes = filters.SerializeAsString();
  const std::lock_guard lock(mutex_);
  return database_.Transact([&] {
    RETURN_IF_ERROR(database_.Run("REPLACE INTO filters VALUES (?, ?, ?)",
                                  {program, Database::Blob{job_bytes}, Database::Blob{bytes}}));
    return database_.Run(
        "DELETE FROM filters WHERE rowid NOT IN (SELECT rowid FROM filters ORDER BY rowid DESC "
        "LIMIT ?)",
        {int64_t{2} * kMaxPrograms});
  });
}

absl::StatusOr<v1::SolvedFilters> Store::LoadFilters(const std::string& program,
                                                     const v1::SolveJob& job) {
  const std::string job_bytes = job.SerializeAsString();
  absl::StatusOr<v1::SolvedFilters> filters = absl::NotFoundError("no filters are stored");
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(database_.Run("SELECT filters FROM filters WHERE program = ? AND job = ?",
                                {program, Database::Blob{job_bytes}}, [&](const Row& row) {
                                  return Parse(row.Bytes(0), filters.emplace());
                                }));
  return filters;
}

absl::Status Store::BackUp(const std::filesystem::path& file,
                           const std::function<bool()>& gave_up) {
  std::unique_lock lock(mutex_);
  return database_.CopyTo(file, [&] {
    lock.unlock();
    // The mutex is not fair.
    std::this_thread::sleep_for(std::chrono::microseconds(200));
    lock.lock();
    return gave_up() ? absl::CancelledError("the call was cancelled") : absl::OkStatus();
  });
}

absl::Status Store::CheckIntegrity() {
  const std::lock_guard lock(mutex_);
  return database_.Run("PRAGMA integrity_check(1)", {}, [&](const Row& row) {
    return row.Bytes(0) == "ok" ? absl::OkStatus() : database_.Damaged(row.Bytes(0));
  });
}

}  // namespace zoned::server
