// Reads the table of loudspeaker and microphone positions, as spreadsheets save it.

#ifndef ZONED_SERVER_CALIBRATION_POSITIONS_TABLE_H_
#define ZONED_SERVER_CALIBRATION_POSITIONS_TABLE_H_

#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/geometry.h"

namespace zoned::server {

struct Positions {
  std::vector<solvers::Vec3> loudspeakers;
  std::vector<solvers::Vec3> microphones;
};

// Takes any encoding that DecodeText() does. The columns are kind, index, x_m, y_m and z_m, in any
// order and letter case; others are ignored, and a coordinate may be in _cm or _mm. Cells are split
// by commas, tabs, or semicolons, and with the last two a decimal comma is understood. Blank rows,
// and rows above the header, are skipped. Indices count from 1 within each kind, without gaps.
// Errors name the line.
absl::StatusOr<Positions> ParsePositions(std::string_view bytes);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_POSITIONS_TABLE_H_
