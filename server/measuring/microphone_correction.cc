#include "server/measuring/microphone_correction.h"

#include <string>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "server/calibration/number_text.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

std::vector<std::string> Cells(const std::string& line) {
  const auto split = [&](const char* separators) -> std::vector<std::string> {
    return absl::StrSplit(line, absl::ByAnyChar(separators), absl::SkipEmpty());
  };
  const std::vector<std::string> cells = split(" \t;\"");
  // A comma within one of several cells is a decimal one.
  const bool commas_separate =
      cells.size() < 2 || cells[0].ends_with(',') || cells[1].starts_with(',');
  return commas_separate ? split(" \t;\",") : cells;
}

}  // namespace

absl::StatusOr<std::vector<solvers::CurvePoint>> ParseMicrophoneCorrection(std::string_view bytes) {
  constexpr double kMostDb = 60;
  constexpr double kHighestKilohertz = 100;
  ASSIGN_OR_RETURN(const std::string whole, DecodeText(bytes, LegacyText::kMask));
  std::string_view text = whole;
  std::vector<solvers::CurvePoint> curve;
  for (int line = 1; !text.empty(); ++line) {
    const std::string content = TakeLine(text);
    const std::vector<std::string> cells = Cells(content);
    if (cells.empty() || content[0] == '*' || content[0] == '#') continue;
    const std::optional<double> hertz = DecimalNumber(cells[0]);
    const std::optional<double> gain_db = DecimalNumber(cells.size() > 1 ? cells[1] : "");
    const std::string where = absl::StrFormat("line %d: ", line);
    if (!hertz || !gain_db) {
      if (curve.empty()) continue;
      return absl::InvalidArgumentError(where + Quoted(content) + " is not Hz and dB");
    }
    // Such as 20,5,1,2, which may be decimal commas.
    if (cells.size() > 3)
      return absl::InvalidArgumentError(where + "it has more columns than Hz, dB and phase");
    RETURN_IF_ERROR(CheckRange(where + "the frequency", *hertz, 0, 1e6));
    RETURN_IF_ERROR(CheckRange(where + "the gain in dB", *gain_db, -kMostDb, kMostDb));
    if (!curve.empty() && *hertz < curve.back().hertz)
      return absl::InvalidArgumentError(where + "the frequency falls; list them by rising Hz");
    if (*hertz > 0 && (curve.empty() || *hertz > curve.back().hertz))
      curve.push_back({*hertz, *gain_db});
  }
  if (curve.size() < 2)
    return absl::InvalidArgumentError("it has fewer than two lines of Hz and dB");
  if (curve.back().hertz > kHighestKilohertz) return curve;
  return absl::InvalidArgumentError(absl::StrFormat(
      "its frequencies end at %g, which looks like kHz; give them in Hz", curve.back().hertz));
}

}  // namespace zoned::server
