// Reads text files as editors, shells and spreadsheets save them, and writes plain ones.

#ifndef ZONED_PROTO_TEXT_FILE_H_
#define ZONED_PROTO_TEXT_FILE_H_

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace zoned {

// What becomes of text in a legacy code page. Nothing in a file says which one it is.
enum class LegacyText {
  kRefuse,
  // For tables of numbers, whose remarks do not matter: each byte beyond ASCII becomes "?".
  kMask,
};

// Returns a file's text as UTF-8 with LF line ends and no byte-order mark. The file may be UTF-8,
// UTF-16 or marked UTF-32, may end its lines in LF, CRLF or CR, and may be a pipe.
//
// Every error's message starts with the path. Codes: NOT_FOUND, PERMISSION_DENIED,
// RESOURCE_EXHAUSTED if the file holds more than `max_bytes`, else INVALID_ARGUMENT.
absl::StatusOr<std::string> ReadTextFile(const std::filesystem::path& path, size_t max_bytes,
                                         LegacyText legacy = LegacyText::kRefuse);

// Its two steps. Only the errors of the first start with the path.
absl::StatusOr<std::string> ReadFileBytes(const std::filesystem::path& path, size_t max_bytes);
absl::StatusOr<std::string> DecodeText(std::string_view bytes, LegacyText legacy);

absl::Status WriteTextFile(const std::filesystem::path& path, const std::string& text);

}  // namespace zoned

#endif  // ZONED_PROTO_TEXT_FILE_H_
