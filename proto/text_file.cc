#include "proto/text_file.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <fstream>
#include <memory>
#include <optional>
#include <string_view>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "proto/utf8.h"

namespace zoned {
namespace {

struct Encoding {
  const char* name;
  int unit_bytes;
  bool big_endian;
};

constexpr char32_t kByteOrderMark = 0xFEFF;

absl::Status ReadError(int error) {
  const std::string cause = std::generic_category().message(error);
  switch (error) {
    case ENOENT:
    case ENOTDIR:
      return absl::NotFoundError("no such file");
    case EISDIR:
      return absl::InvalidArgumentError("is a folder; name a file");
    case EACCES:
      return absl::PermissionDeniedError(absl::StrCat("cannot be read: ", cause));
    default:
      return absl::InvalidArgumentError(absl::StrCat("cannot be read: ", cause));
  }
}

// Reads to the end without asking for the size, which a pipe does not have.
absl::StatusOr<std::string> ReadBytes(const std::filesystem::path& path, size_t max_bytes) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), &std::fclose);
  if (!file) return ReadError(errno);
  std::string bytes;
  std::array<char, 16384> block;
  while (std::feof(file.get()) == 0) {
    const size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get()) != 0) return ReadError(errno);
    bytes.append(block.data(), count);
    if (bytes.size() > max_bytes) {
      return absl::ResourceExhaustedError(
          absl::StrCat("is too large; the limit is ", max_bytes, " bytes"));
    }
  }
  return bytes;
}

// UTF-16 without a mark shows in the zero half of its first character, which is ASCII in every
// format that is read here.
Encoding DetectEncoding(std::string_view bytes) {
  if (bytes.starts_with(std::string_view("\xFF\xFE\0\0", 4))) return {"UTF-32", 4, false};
  if (bytes.starts_with(std::string_view("\0\0\xFE\xFF", 4))) return {"UTF-32", 4, true};
  if (bytes.size() >= 2) {
    if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return {"UTF-16", 2, false};
    if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return {"UTF-16", 2, true};
  }
  return {"UTF-8", 1, false};
}

std::optional<char32_t> TakeUnit(std::string_view& bytes, const Encoding& encoding) {
  if (bytes.size() < encoding.unit_bytes) return std::nullopt;
  char32_t unit = 0;
  for (int i = 0; i < encoding.unit_bytes; ++i) {
    const char byte = bytes[encoding.big_endian ? i : encoding.unit_bytes - 1 - i];
    unit = unit << 8 | static_cast<unsigned char>(byte);
  }
  bytes.remove_prefix(encoding.unit_bytes);
  return unit;
}

std::optional<char32_t> TakeCharacter(std::string_view& bytes, const Encoding& encoding) {
  if (encoding.unit_bytes == 1) return TakeUtf8(bytes);
  const std::optional<char32_t> unit = TakeUnit(bytes, encoding);
  if (!unit || IsCharacter(*unit)) return unit;
  return JoinSurrogates(*unit, TakeUnit(bytes, encoding).value_or(0));
}

absl::StatusOr<std::string> Decode(std::string_view bytes) {
  const Encoding encoding = DetectEncoding(bytes);
  std::string text;
  text.reserve(bytes.size() / encoding.unit_bytes);
  char32_t previous = 0;
  while (!bytes.empty()) {
    const std::optional<char32_t> code = TakeCharacter(bytes, encoding);
    if (!code || *code == 0) {
      return absl::InvalidArgumentError(
          absl::StrCat("line ", std::count(text.begin(), text.end(), '\n') + 1, " is not valid ",
                       encoding.name, " text; save the file as UTF-8"));
    }
    const bool is_mark = *code == kByteOrderMark && text.empty();
    const bool ends_crlf = *code == '\n' && previous == '\r';
    if (!is_mark && !ends_crlf) AppendUtf8(*code == '\r' ? '\n' : *code, text);
    previous = *code;
  }
  return text;
}

absl::StatusOr<std::string> Named(const std::filesystem::path& path,
                                  absl::StatusOr<std::string> content) {
  if (content.ok()) return content;
  return absl::Status(content.status().code(),
                      absl::StrCat(path.string(), ": ", content.status().message()));
}

}  // namespace

absl::StatusOr<std::string> ReadFileBytes(const std::filesystem::path& path, size_t max_bytes) {
  return Named(path, ReadBytes(path, max_bytes));
}

absl::StatusOr<std::string> DecodeText(std::string_view bytes, LegacyText legacy) {
  absl::StatusOr<std::string> text = Decode(bytes);
  if (text.ok() || legacy == LegacyText::kRefuse || DetectEncoding(bytes).unit_bytes > 1)
    return text;
  std::string masked(bytes);
  std::ranges::replace_if(
      masked, [](unsigned char byte) { return byte > 0x7F; }, '?');
  return Decode(masked);
}

absl::StatusOr<std::string> ReadTextFile(const std::filesystem::path& path, size_t max_bytes,
                                         LegacyText legacy) {
  const absl::StatusOr<std::string> bytes = ReadBytes(path, max_bytes);
  return Named(path, bytes.ok() ? DecodeText(*bytes, legacy) : bytes);
}

absl::Status WriteTextFile(const std::filesystem::path& path, const std::string& text) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (file) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("cannot write ", path.string(), ": ", std::generic_category().message(errno)));
}

}  // namespace zoned
