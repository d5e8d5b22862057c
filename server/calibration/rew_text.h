// Reads an impulse response as Room EQ Wizard exports it as text.

#ifndef ZONED_SERVER_CALIBRATION_REW_TEXT_H_
#define ZONED_SERVER_CALIBRATION_REW_TEXT_H_

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::server {

struct RewResponse {
  int sample_rate = 0;
  // The time of the first sample.
  double start_seconds = 0;
  // What REW adds to show a level as sound pressure.
  double offset_db = 0;
  // If not, its time zero says nothing about other responses.
  bool has_timing_reference = true;
  // At the scale that they had before any normalisation.
  std::vector<float> samples;
};

// Whether REW wrote it, as a response or as anything else.
bool IsRewText(std::string_view text);

// Errors name the line.
absl::StatusOr<RewResponse> ParseRewText(std::string_view text);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_REW_TEXT_H_
