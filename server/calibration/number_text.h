// Lines and numbers of the text that measuring programs write.

#ifndef ZONED_SERVER_CALIBRATION_NUMBER_TEXT_H_
#define ZONED_SERVER_CALIBRATION_NUMBER_TEXT_H_

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"

namespace zoned::server {

// Removes the first line from `text`, and returns it without the spaces around it.
inline std::string TakeLine(std::string_view& text) {
  const size_t end = std::min(text.find('\n'), text.size());
  std::string line(text.substr(0, end));
  text.remove_prefix(std::min(end + 1, text.size()));
  absl::StripAsciiWhitespace(&line);
  return line;
}

// A finite number, with a decimal point or comma.
inline std::optional<double> DecimalNumber(std::string text) {
  std::ranges::replace(text, ',', '.');
  double value = 0;
  return absl::SimpleAtod(text, &value) && std::isfinite(value) ? std::optional(value)
                                                                : std::nullopt;
}

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_NUMBER_TEXT_H_
