#include "proto/utf8.h"

#include <array>
#include <bit>

namespace zoned {
namespace {

// The lowest code point that needs each number of bytes. A longer encoding is ill-formed.
constexpr std::array<char32_t, 5> kLowestOfLength = {0, 0, 0x80, 0x800, 0x10000};

}  // namespace

std::optional<char32_t> TakeUtf8(std::string_view& text) {
  const auto lead = static_cast<unsigned char>(text.front());
  text.remove_prefix(1);
  const int length = std::countl_one(lead);
  if (length == 0) return lead;
  if (length == 1 || length > 4 || text.size() < length - 1) return std::nullopt;
  char32_t code = lead & (0x7F >> length);
  for (const char byte : text.substr(0, length - 1)) {
    if ((byte & 0xC0) != 0x80) return std::nullopt;
    code = code << 6 | (byte & 0x3F);
  }
  if (code < kLowestOfLength[length] || !IsCharacter(code)) return std::nullopt;
  text.remove_prefix(length - 1);
  return code;
}

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    if (!TakeUtf8(text)) return false;
  }
  return true;
}

bool IsCharacter(char32_t code) { return code < 0xD800 || (code >= 0xE000 && code <= 0x10FFFF); }

std::optional<char32_t> JoinSurrogates(char32_t high, char32_t low) {
  if (high < 0xD800 || high >= 0xDC00 || low < 0xDC00 || low >= 0xE000) return std::nullopt;
  return 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00);
}

void AppendUtf8(char32_t code, std::string& text) {
  if (code < 0x80) {
    text.push_back(static_cast<char>(code));
    return;
  }
  int length = 4;
  while (code < kLowestOfLength[length]) --length;
  int shift = 6 * (length - 1);
  text.push_back(static_cast<char>(0xFF00 >> length | code >> shift));
  while (shift > 0) {
    shift -= 6;
    text.push_back(static_cast<char>(0x80 | (code >> shift & 0x3F)));
  }
}

}  // namespace zoned
