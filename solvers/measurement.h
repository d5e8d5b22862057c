// An impulse response from each loudspeaker to each microphone.

#ifndef ZONED_SOLVERS_MEASUREMENT_H_
#define ZONED_SOLVERS_MEASUREMENT_H_

#include <optional>
#include <vector>

#include "dsp/signal.h"
#include "solvers/geometry.h"

namespace zoned::solvers {

struct Measurement {
  int sample_rate = 0;
  std::vector<Vec3> loudspeakers;
  std::vector<Vec3> microphones;
  // One for each loudspeaker, of equal length, with a channel per microphone.
  std::vector<dsp::Signal> responses;
  // If not, all positions are the origin.
  bool positioned = true;
  std::optional<double> temperature_celsius;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MEASUREMENT_H_
