// Says in words where a design misses what was asked of it, and what may help.

#ifndef ZONED_SERVER_SHORTCOMINGS_H_
#define ZONED_SERVER_SHORTCOMINGS_H_

#include <string>
#include <vector>

#include "solvers/metrics.h"
#include "solvers/transient.h"

namespace zoned::server {

// `played` is the response of what plays: the filters, or the whole bank around subband filters.
std::vector<std::string> Shortcomings(const solvers::Problem& problem,
                                      const solvers::Solution& solution, const dsp::Signal& played,
                                      const solvers::Scores& scores,
                                      const solvers::Transient& transient);

}  // namespace zoned::server

#endif  // ZONED_SERVER_SHORTCOMINGS_H_
