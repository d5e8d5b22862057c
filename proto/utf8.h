// Converts between UTF-8 and Unicode code points.

#ifndef ZONED_PROTO_UTF8_H_
#define ZONED_PROTO_UTF8_H_

#include <optional>
#include <string>
#include <string_view>

namespace zoned {

// Removes the first character from `text`, which must not be empty, and returns it. If `text` does
// not start with well-formed UTF-8, removes one byte and returns nothing.
std::optional<char32_t> TakeUtf8(std::string_view& text);

// Whether all of `text` is well-formed, as protobuf demands of a string field.
bool IsUtf8(std::string_view text);

// Whether `code` is in Unicode's range and is not half of a surrogate pair.
bool IsCharacter(char32_t code);

// The character that two UTF-16 units stand for, if they are a surrogate pair.
std::optional<char32_t> JoinSurrogates(char32_t high, char32_t low);

// `code` must be a character.
void AppendUtf8(char32_t code, std::string& text);

}  // namespace zoned

#endif  // ZONED_PROTO_UTF8_H_
