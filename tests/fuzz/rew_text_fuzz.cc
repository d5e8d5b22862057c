#include <cmath>

#include "server/calibration/rew_text.h"
#include "tests/fuzz/target.h"

void zoned::Fuzz(std::string_view bytes) {
  server::IsRewText(bytes);
  const auto response = server::ParseRewText(bytes);
  if (!Accepted(response)) return;
  Require(response->sample_rate >= 1000 && !response->samples.empty(), "it is a response");
  for (const float sample : response->samples) Require(std::isfinite(sample), "samples are finite");
}
