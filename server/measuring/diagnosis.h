// Finds faults of wiring and level in a round of measurement.

#ifndef ZONED_SERVER_MEASURING_DIAGNOSIS_H_
#define ZONED_SERVER_MEASURING_DIAGNOSIS_H_

#include <string>
#include <vector>

#include "zoned/v1/measurement.pb.h"

namespace zoned::server {

struct PathFindings {
  // Within the design band.
  double energy = 0;
  double noise = 0;
  // Of the input.
  float peak = 0;
  // Whether the direct sound's first peak is.
  bool positive = true;
  // Whether that peak comes before time zero.
  bool early = false;
};

// `paths` is by loudspeaker and microphone. Fills in the report's paths and lists, and returns
// warnings.
std::vector<std::string> Diagnose(const std::vector<std::vector<PathFindings>>& paths,
                                  v1::RoundReport& report);

// Finite even without any noise.
double NoiseMarginDb(double energy, double noise);

}  // namespace zoned::server

#endif  // ZONED_SERVER_MEASURING_DIAGNOSIS_H_
