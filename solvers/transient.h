// What a design does to an impulse in the loudest zone, which scores of amplitude cannot show.

#ifndef ZONED_SOLVERS_TRANSIENT_H_
#define ZONED_SOLVERS_TRANSIENT_H_

#include "dsp/signal.h"
#include "solvers/problem.h"

namespace zoned::solvers {

// Means over some of the zone's control points.
struct Transient {
  // From the filters' input to the peak.
  double latency_seconds = 0;
  // The share of energy that comes more than 5 ms before the peak, where the ear does not mask it.
  double pre_echo_db = 0;
  // The RMS width of the energy in time.
  double spread_seconds = 0;
};

Transient MeasureTransient(const Problem& problem, const dsp::Signal& filters);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_TRANSIENT_H_
