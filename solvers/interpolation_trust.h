// How far a measured room can be trusted between its microphones, found by leaving some out.

#ifndef ZONED_SOLVERS_INTERPOLATION_TRUST_H_
#define ZONED_SOLVERS_INTERPOLATION_TRUST_H_

#include <span>
#include <vector>

#include "solvers/measurement.h"

namespace zoned::solvers {

struct InterpolationTrust {
  struct ThirdOctave {
    double hertz = 0;
    // Of a microphone that is predicted from the others, relative to its energy.
    double error_db = 0;
  };

  // Up to here the error is under -10 dB. 0 if it never is.
  double hertz = 0;
  std::vector<ThirdOctave> errors;
};

// Uses only the microphones with these indices.
InterpolationTrust LeaveOneOut(const Measurement& measurement, std::span<const int> microphones);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_INTERPOLATION_TRUST_H_
