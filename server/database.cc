#include "server/database.h"

#include <sqlite3.h>

#include <system_error>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"

namespace zoned::server {
namespace {

constexpr char kInUse[] = "is in use by another zoned";

int Bind(sqlite3_stmt* statement, int index, const Database::Value& value) {
  if (const auto* number = std::get_if<int64_t>(&value))
    return sqlite3_bind_int64(statement, index, *number);
  // A null pointer would bind NULL, and not an empty value.
  const auto start = [](std::string_view bytes) { return bytes.empty() ? "" : bytes.data(); };
  if (const auto* text = std::get_if<std::string_view>(&value))
    return sqlite3_bind_text64(statement, index, start(*text), text->size(), nullptr, SQLITE_UTF8);
  const std::string_view bytes = std::get<Database::Blob>(value).bytes;
  return sqlite3_bind_blob64(statement, index, start(bytes), bytes.size(), nullptr);
}

}  // namespace

int64_t Database::Row::Integer(int column) const {
  return sqlite3_column_int64(statement_, column);
}

std::string_view Database::Row::Bytes(int column) const {
  const auto* start = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return {start, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

Database::Database(std::filesystem::path file, sqlite3* connection)
    : file_(std::move(file)), connection_(connection, sqlite3_close) {}

absl::StatusOr<Database> Database::Open(const std::filesystem::path& file) {
  sqlite3* connection = nullptr;
  // An absolute path cannot be taken for a URI.
  const int code = sqlite3_open(std::filesystem::absolute(file).c_str(), &connection);
  Database database(file, connection);
  if (code != SQLITE_OK) return database.Failure(code);
  return database;
}

absl::Status Database::Run(const char* sql, std::initializer_list<Value> values,
                           const std::function<absl::Status(const Row&)>& visit) {
  sqlite3_stmt* prepared = nullptr;
  int code = sqlite3_prepare_v2(connection_.get(), sql, -1, &prepared, nullptr);
  const std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement(prepared, sqlite3_finalize);
  int index = 0;
  for (const Value& value : values) {
    if (code == SQLITE_OK) code = Bind(prepared, ++index, value);
  }
  if (code != SQLITE_OK) return Failure(code);
  while ((code = sqlite3_step(prepared)) == SQLITE_ROW) {
    if (visit) RETURN_IF_ERROR(visit(Row(prepared)));
  }
  return code == SQLITE_DONE ? absl::OkStatus() : Failure(code);
}

absl::StatusOr<int64_t> Database::Integer(const char* sql, std::initializer_list<Value> values) {
  int64_t result = 0;
  RETURN_IF_ERROR(Run(sql, values, [&](const Row& row) {
    result = row.Integer(0);
    return absl::OkStatus();
  }));
  return result;
}

absl::Status Database::Transact(const std::function<absl::Status()>& body) {
  RETURN_IF_ERROR(Run("BEGIN IMMEDIATE"));
  absl::Status status = body();
  if (status.ok()) status = Run("COMMIT");
  // This fails only if SQLite has rolled back by itself.
  if (!status.ok()) Run("ROLLBACK").IgnoreError();
  return status;
}

absl::Status Database::CopyTo(const std::filesystem::path& file,
                              const std::function<absl::Status()>& between) {
  constexpr int kPagesAtOnce = 1024;
  ASSIGN_OR_RETURN(Database copy, Open(file));
  RETURN_IF_ERROR(copy.Run("PRAGMA synchronous = OFF"));
  sqlite3_backup* const backup =
      sqlite3_backup_init(copy.connection_.get(), "main", connection_.get(), "main");
  if (backup == nullptr) return copy.Failure(sqlite3_errcode(copy.connection_.get()));
  absl::Status status;
  int code = SQLITE_OK;
  while (status.ok() && (code = sqlite3_backup_step(backup, kPagesAtOnce)) == SQLITE_OK)
    status = between();
  sqlite3_backup_finish(backup);
  return !status.ok() || code == SQLITE_DONE ? status : copy.Failure(code);
}

bool Database::IsInUse(const absl::Status& status) {
  return absl::StrContains(status.message(), kInUse);
}

absl::Status Database::Damaged(std::string_view cause) const {
  return absl::DataLossError(
      absl::StrFormat("%s is damaged (%s) and is left as it is; restore it from a backup, or give "
                      "another --state folder",
                      file_.string(), std::string(cause)));
}

absl::Status Database::Failure(int code) const {
  std::string cause = sqlite3_errmsg(connection_.get());
  switch (code) {
    case SQLITE_BUSY:
      return absl::FailedPreconditionError(absl::StrFormat(
          "%s %s; stop that one, or give another --state folder", file_.string(), kInUse));
    case SQLITE_ERROR:
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return Damaged(cause);
    default:
      if (const int number = sqlite3_system_errno(connection_.get());
          number != 0 && code != SQLITE_FULL)
        cause += ": " + std::generic_category().message(number);
      return {code == SQLITE_FULL || code == SQLITE_IOERR ? absl::StatusCode::kResourceExhausted
                                                          : absl::StatusCode::kFailedPrecondition,
              absl::StrFormat(
                  "cannot use %s (%s); check the disk's free space and the folder's permissions",
                  file_.string(), cause)};
  }
}

}  // namespace zoned::server
