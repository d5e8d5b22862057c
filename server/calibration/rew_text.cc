#include "server/calibration/rew_text.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/number_text.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

struct Header {
  // The value of the line whose label starts so.
  absl::StatusOr<double> Get(const std::string& label, double lowest, double highest) const {
    const auto found = values.lower_bound(label);
    if (found == values.end() || !found->first.starts_with(label)) {
      return absl::InvalidArgumentError(
          absl::StrFormat("its header lacks the %s; use File, Export, Export impulse response as "
                          "text, with headers",
                          label));
    }
    const auto& [line, value] = found->second;
    RETURN_IF_ERROR(
        CheckRange(absl::StrFormat("line %d: the %s", line, label), value, lowest, highest));
    return value;
  }

  // By label, with their lines. All is in lower case.
  std::map<std::string, std::pair<int, double>> values;
  std::string remarks;
};

// Leaves `text` at the first sample, and `line` at the one before.
absl::StatusOr<Header> TakeHeader(std::string_view& text, int& line) {
  Header header;
  for (std::string_view rest = text; !rest.empty(); text = rest, ++line) {
    const std::string content = absl::AsciiStrToLower(TakeLine(rest));
    const size_t mark = content.find("//");
    if (content.empty() || content[0] == '*') {
      header.remarks += content + "\n";
    } else if (mark == std::string::npos) {
      break;
    } else if (const auto value = DecimalNumber(content.substr(0, mark))) {
      header.values[std::string(absl::StripAsciiWhitespace(content.substr(mark + 2)))] = {line + 1,
                                                                                          *value};
    } else {
      return absl::InvalidArgumentError(
          absl::StrFormat("line %d: %s starts with no number", line + 1, Quoted(content)));
    }
  }
  return header;
}

}  // namespace

bool IsRewText(std::string_view text) {
  std::string line;
  while (line.empty() && !text.empty()) line = absl::AsciiStrToLower(TakeLine(text));
  return line.starts_with('*') && absl::StrContains(line, "by rew");
}

absl::StatusOr<RewResponse> ParseRewText(std::string_view text) {
  int line = 0;
  ASSIGN_OR_RETURN(const Header header, TakeHeader(text, line));
  ASSIGN_OR_RETURN(const double length, header.Get("response length", 1, kMaxResponseFrames));
  ASSIGN_OR_RETURN(const double interval, header.Get("sample interval", 1 / 768001.0, 1e-3));
  if (absl::StrContains(header.remarks, "is the min phase")) {
    return absl::InvalidArgumentError(
        "it is the minimum-phase version, which has lost its delay; export the measured one");
  }
  RewResponse response = {
      .sample_rate = static_cast<int>(std::lround(1 / interval)),
      .offset_db = header.Get("data offset", -200, 200).value_or(0),
      .has_timing_reference = !absl::StrContains(header.remarks, "no timing reference")};
  ASSIGN_OR_RETURN(response.start_seconds, header.Get("start time", -100, 100));
  float highest = 0;
  while (!text.empty()) {
    const std::string content = TakeLine(text);
    ++line;
    if (content.empty()) continue;
    const std::optional<double> value = DecimalNumber(content);
    if (!value || std::abs(*value) > 1e6) {
      return absl::InvalidArgumentError(
          absl::StrFormat("line %d: %s is no sample; export it again", line, Quoted(content)));
    }
    highest = std::max(highest, std::abs(response.samples.emplace_back(*value)));
  }
  if (response.samples.size() != length) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "it ends at line %d with %d samples, but its header states %.0f; it is cut off or was "
        "edited, so export it again",
        line, response.samples.size(), length));
  }
  // Older versions do not say whether they have normalised.
  if (!absl::StrContains(header.remarks, "not normalised") && std::abs(highest - 1) < 0.3) {
    ASSIGN_OR_RETURN(const double peak, header.Get("peak value", -1e6, 1e6));
    for (float& sample : response.samples) sample *= std::abs(peak);
  }
  return response;
}

}  // namespace zoned::server
