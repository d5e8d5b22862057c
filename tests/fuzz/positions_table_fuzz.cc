#include "server/calibration/positions_table.h"
#include "tests/fuzz/target.h"

void zoned::Fuzz(std::string_view bytes) {
  const auto positions = server::ParsePositions(bytes);
  if (!Accepted(positions)) return;
  Require(!positions->loudspeakers.empty() && !positions->microphones.empty(), "it has both kinds");
  for (const solvers::Vec3& each : positions->microphones)
    Require(Length(each) < 2000, "it is near");
}
