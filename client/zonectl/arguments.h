// The values that a command was given.

#ifndef ZONED_CLIENT_ZONECTL_ARGUMENTS_H_
#define ZONED_CLIENT_ZONECTL_ARGUMENTS_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::zonectl {

enum class ValueType {
  // UTF-8, as the API's strings must be.
  kText,
  // A local file's name, which may be any bytes.
  kPath,
  // Finite.
  kNumber,
  // 0 to the largest int32.
  kIndex,
  // 0 to the largest int64.
  kRevision,
};

// A fault in what was typed, which has an exit status of its own.
absl::Status UsageError(const std::string& message);
bool IsUsageError(const absl::Status& status);

// A usage error that names `what`, unless `text` is of that type.
absl::Status CheckValue(const std::string& what, ValueType type, const std::string& text);

// For numbers inside a larger value, such as ZONE=AMPLITUDE.
absl::StatusOr<double> ParseNumber(const std::string& what, const std::string& text);

// Values by their parameter's name, such as "ID" or "--circle". The command line has checked their
// types and counts, so reading them cannot fail; an absent one reads as empty or 0.
class Arguments {
 public:
  void Set(const std::string& name, std::vector<std::string> values);

  bool Has(const std::string& name) const;
  std::vector<std::string> Texts(const std::string& name) const;
  std::string Text(const std::string& name, int index = 0) const;
  double Number(const std::string& name, int index = 0) const;
  int Index(const std::string& name, int index = 0) const;
  int64_t Revision(const std::string& name) const;

 private:
  std::map<std::string, std::vector<std::string>> values_;
};

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_ARGUMENTS_H_
