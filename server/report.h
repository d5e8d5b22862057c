// Scores a design and puts the figures in the API's terms.

#ifndef ZONED_SERVER_REPORT_H_
#define ZONED_SERVER_REPORT_H_

#include "server/plan.h"
#include "zoned/v1/report.pb.h"

namespace zoned::server {

enum class Bands { kOctaves, kThirdOctaves };

// Both leave the program's id, the revision and the time taken to the caller.
v1::ProgramReport ReportFilters(const Brief& brief, const solvers::Solution& solution, Bands bands);
v1::ProgramReport ReportWeights(const Brief& brief, double hertz, const solvers::Weights& weights);

}  // namespace zoned::server

#endif  // ZONED_SERVER_REPORT_H_
