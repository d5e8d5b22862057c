// Reads the file that gives a microphone's own frequency response.

#ifndef ZONED_SERVER_MEASURING_MICROPHONE_CORRECTION_H_
#define ZONED_SERVER_MEASURING_MICROPHONE_CORRECTION_H_

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/problem.h"

namespace zoned::server {

// Any header lines, and then lines of Hz and dB by rising frequency. A third column, the phase, is
// ignored. Errors name the line.
absl::StatusOr<std::vector<solvers::CurvePoint>> ParseMicrophoneCorrection(std::string_view bytes);

}  // namespace zoned::server

#endif  // ZONED_SERVER_MEASURING_MICROPHONE_CORRECTION_H_
