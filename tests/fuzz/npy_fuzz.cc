#include "server/calibration/npy.h"
#include "tests/fuzz/target.h"

void zoned::Fuzz(std::string_view bytes) {
  const auto array = server::ParseNpy(bytes);
  if (!Accepted(array)) return;
  int64_t count = 1;
  for (const int64_t length : array->shape) count *= length;
  Require(count == std::ssize(array->values), "the values fill the shape");
}
