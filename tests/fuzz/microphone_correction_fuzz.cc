#include "server/measuring/microphone_correction.h"
#include "tests/fuzz/target.h"

void zoned::Fuzz(std::string_view bytes) {
  const auto curve = server::ParseMicrophoneCorrection(bytes);
  if (!Accepted(curve)) return;
  double hertz = 0;
  for (const solvers::CurvePoint& point : *curve) {
    Require(point.hertz > hertz && std::abs(point.gain_db) <= 60, "it rises, within bounds");
    hertz = point.hertz;
  }
}
