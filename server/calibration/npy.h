// Reads an array as numpy.save() writes it.

#ifndef ZONED_SERVER_CALIBRATION_NPY_H_
#define ZONED_SERVER_CALIBRATION_NPY_H_

#include <cstdint>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::server {

struct Array {
  std::vector<int64_t> shape;
  // Whether the first index changes fastest, and not the last.
  bool column_major = false;
  std::vector<double> values;
};

// Of floats or signed integers, in either byte order. Versions 1 to 3 of the format.
absl::StatusOr<Array> ParseNpy(std::string_view bytes);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_NPY_H_
