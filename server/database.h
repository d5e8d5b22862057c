// A SQLite connection whose errors are statuses that name the file.

#ifndef ZONED_SERVER_DATABASE_H_
#define ZONED_SERVER_DATABASE_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"

struct sqlite3;
struct sqlite3_stmt;

namespace zoned::server {

// For one thread at a time.
class Database {
 public:
  struct Blob {
    std::string_view bytes;
  };
  using Value = std::variant<int64_t, std::string_view, Blob>;

  // Valid during the call that is given it.
  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    int64_t Integer(int column) const;
    std::string_view Bytes(int column) const;

   private:
    sqlite3_stmt* statement_;
  };

  // Creates the file if there is none.
  static absl::StatusOr<Database> Open(const std::filesystem::path& file);

  // Runs one statement with `values` for its question marks, and visits the rows that it gives.
  absl::Status Run(const char* sql, std::initializer_list<Value> values = {},
                   const std::function<absl::Status(const Row&)>& visit = {});
  // The first column of the last row, or 0.
  absl::StatusOr<int64_t> Integer(const char* sql, std::initializer_list<Value> values = {});
  // Keeps all that `body` does, or none of it.
  absl::Status Transact(const std::function<absl::Status()>& body);

  // Writes a copy to `file`. Between its steps it calls `between`, in which this connection may be
  // used; what is changed then is in the copy too.
  absl::Status CopyTo(const std::filesystem::path& file,
                      const std::function<absl::Status()>& between);

  // Whether the error says that another process has the file.
  static bool IsInUse(const absl::Status& status);
  // The error for contents that make no sense.
  absl::Status Damaged(std::string_view cause) const;

 private:
  Database(std::filesystem::path file, sqlite3* connection);

  absl::Status Failure(int code) const;

  std::filesystem::path file_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_DATABASE_H_
