// The store's calibrations. They can be gigabytes, so the database is taken for one small step at a
// time, and a mute never waits for long.

#include <cstring>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/store.h"

namespace zoned::server {
namespace {

using Row = Database::Row;

constexpr size_t kStepBytes = 4 << 20;

// The mutex is not fair.
void LetOthersIn() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }

const char* TableOf(bool original) { return original ? "originals" : "responses"; }

}  // namespace

absl::StatusOr<Store::Entry> Store::Find(const std::string& id) {
  const std::lock_guard lock(mutex_);
  std::optional<Entry> entry;
  RETURN_IF_ERROR(database_.Run("SELECT key, description FROM calibrations WHERE id = ?", {id},
                                [&](const Row& row) {
                                  entry = {row.Integer(0)};
                                  return Parse(row.Bytes(1), entry->description);
                                }));
  if (entry) return *std::move(entry);
  return absl::NotFoundError(absl::StrFormat(
      "there is no calibration %s; upload it, or list those that are stored", Quoted(id)));
}

absl::Status Store::Erase(int64_t key) {
  std::unique_lock lock(mutex_);
  // From here on it is gone, and a start removes what is left.
  RETURN_IF_ERROR(database_.Run("UPDATE calibrations SET id = NULL WHERE key = ?", {key}));
  ++erasures_;
  for (const bool original : {false, true}) {
    const std::string sql = absl::StrFormat(
        "DELETE FROM %1$s WHERE rowid IN (SELECT rowid FROM %1$s WHERE calibration = ? LIMIT 256) "
        "RETURNING 1",
        TableOf(original));
    while (database_.Integer(sql.c_str(), {key}).value_or(0) > 0) {
      lock.unlock();
      LetOthersIn();
      lock.lock();
    }
  }
  database_.Run("DELETE FROM calibrations WHERE key = ?", {key}).IgnoreError();
  return absl::OkStatus();
}

absl::Status Store::AddResponses(int64_t key, bool original, const Responses& responses,
                                 const Progress& progress) {
  struct Path {
    int64_t loudspeaker;
    int64_t microphone;
    std::string samples;
  };
  const std::string sql = absl::StrFormat("INSERT INTO %s VALUES (?, ?, ?, ?)", TableOf(original));
  std::vector<Path> step;
  const auto flush = [&] {
    LetOthersIn();
    const std::lock_guard lock(mutex_);
    return database_.Transact([&] {
      for (const auto& [loudspeaker, microphone, samples] : std::exchange(step, {})) {
        RETURN_IF_ERROR(
            database_.Run(sql.c_str(), {key, loudspeaker, microphone, Database::Blob{samples}}));
      }
      return absl::OkStatus();
    });
  };
  RETURN_IF_ERROR(responses.Visit(
      original ? "storing the original" : "storing", progress,
      [&](int loudspeaker, int microphone, std::span<const float> samples) {
        step.push_back({loudspeaker,
                        microphone,
                        {reinterpret_cast<const char*>(samples.data()), samples.size_bytes()}});
        return step.size() * samples.size_bytes() < kStepBytes ? absl::OkStatus() : flush();
      }));
  return flush();
}

absl::StatusOr<v1::Calibration> Store::AddCalibration(const Calibration& calibration,
                                                      const Progress& progress) {
  const v1::Calibration& description = calibration.description;
  const std::lock_guard adding(adding_);
  const absl::StatusOr<Entry> existing = Find(description.id());
  if (existing.ok()) {
    const v1::Calibration& old = existing->description;
    if (old.digest() == description.digest() &&
        (!description.has_temperature_celsius() ||
         old.temperature_celsius() == description.temperature_celsius()))
      return old;
    return absl::AlreadyExistsError(absl::StrFormat(
        "calibration %s is stored with other data; give another id, or delete that one first",
        Quoted(description.id())));
  }
  if (!absl::IsNotFound(existing.status())) return existing.status();
  const std::string bytes = description.SerializeAsString();
  std::unique_lock lock(mutex_);
  ASSIGN_OR_RETURN(
      const int64_t key,
      database_.Integer("INSERT INTO calibrations (description) VALUES (?) RETURNING key",
                        {Database::Blob{bytes}}));
  lock.unlock();
  absl::Status status = AddResponses(key, false, calibration.Conditioned(), progress);
  if (status.ok() && calibration.original)
    status = AddResponses(key, true, *calibration.original, progress);
  lock.lock();
  if (status.ok())
    status = database_.Run("UPDATE calibrations SET id = ? WHERE key = ?", {description.id(), key});
  lock.unlock();
  if (status.ok()) return description;
  Erase(key).IgnoreError();
  return status;
}

absl::StatusOr<std::vector<v1::Calibration>> Store::ListCalibrations() {
  const std::lock_guard lock(mutex_);
  std::vector<v1::Calibration> list;
  RETURN_IF_ERROR(
      database_.Run("SELECT description FROM calibrations WHERE id IS NOT NULL ORDER BY id", {},
                    [&](const Row& row) { return Parse(row.Bytes(0), list.emplace_back()); }));
  return list;
}

absl::StatusOr<Responses> Store::OpenResponses(const std::string& id, bool original) {
  ASSIGN_OR_RETURN(const Entry entry, Find(id));
  Responses responses = {entry.description};
  v1::Calibration& layout = responses.layout;
  original &= layout.has_original();
  if (original) {
    layout.set_sample_rate(layout.original().sample_rate());
    layout.set_frames(layout.original().frames());
    layout.set_start_seconds(layout.original().start_seconds());
  }
  const absl::Status damaged =
      database_.Damaged("calibration " + Quoted(id) + " does not match its digest");
  if (!CheckLayout(layout).ok()) return damaged;
  // A key can be given out again, so after any deletion the entry is looked at anew.
  responses.read = [this, entry, original, damaged, erasures = int64_t{-1}](
                       int64_t loudspeaker, int64_t microphone, std::span<float> samples) mutable {
    if (std::exchange(erasures, erasures_.load()) != erasures_) {
      ASSIGN_OR_RETURN(const Entry now, Find(entry.description.id()));
      if (now.key != entry.key || now.description.digest() != entry.description.digest())
        return absl::AbortedError("the calibration was replaced meanwhile; try again");
    }
    const std::string sql = absl::StrFormat(
        "SELECT samples FROM %s WHERE calibration = ? AND loudspeaker = ? AND microphone = ?",
        TableOf(original));
    bool found = false;
    const std::lock_guard lock(mutex_);
    RETURN_IF_ERROR(
        database_.Run(sql.c_str(), {entry.key, loudspeaker, microphone}, [&](const Row& row) {
          found = row.Bytes(0).size() == samples.size_bytes();
          if (found) std::memcpy(samples.data(), row.Bytes(0).data(), samples.size_bytes());
          return absl::OkStatus();
        }));
    return found ? absl::OkStatus() : damaged;
  };
  return responses;
}

absl::StatusOr<Calibration> Store::LoadCalibration(const std::string& id) {
  ASSIGN_OR_RETURN(const Responses responses, OpenResponses(id, /*original=*/false));
  const v1::Calibration& description = responses.layout;
  const absl::Status damaged =
      database_.Damaged("calibration " + Quoted(id) + " does not match its digest");
  if (int64_t{description.frames()} * description.loudspeakers() * description.microphones() >
      kMaxCalibrationSamples)
    return damaged;
  solvers::Measurement measurement = MeasurementFor(description);
  for (int loudspeaker = 0; loudspeaker < description.loudspeakers(); ++loudspeaker) {
    LetOthersIn();
    for (int microphone = 0; microphone < description.microphones(); ++microphone) {
      RETURN_IF_ERROR(responses.read(loudspeaker, microphone,
                                     measurement.responses[loudspeaker].channel(microphone)));
    }
  }
  if (DigestOf(measurement) != description.digest()) return damaged;
  return Calibration{description, std::make_shared<solvers::MeasuredRoom>(std::move(measurement))};
}

absl::Status Store::DeleteCalibration(const std::string& id) {
  ASSIGN_OR_RETURN(const Entry entry, Find(id));
  return Erase(entry.key);
}

}  // namespace zoned::server
