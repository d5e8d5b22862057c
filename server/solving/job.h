// A design as messages: what is asked, and what comes of it.

#ifndef ZONED_SERVER_SOLVING_JOB_H_
#define ZONED_SERVER_SOLVING_JOB_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/filter_design.h"
#include "zoned/v1/worker.pb.h"

namespace zoned::server {

// Of all in it that a design depends on. Only the first call for a room reads its responses.
std::string HashOf(const std::shared_ptr<const solvers::MeasuredRoom>& room);

// Equal jobs have equal filters.
v1::SolveJob JobOf(const Brief& brief);

v1::SolvedFilters ToProto(const FilterDesign& design);
// Fails unless they fit `brief`, and are finite.
absl::StatusOr<std::shared_ptr<const FilterDesign>> FromProto(const v1::SolvedFilters& filters,
                                                              std::shared_ptr<const Brief> brief);

}  // namespace zoned::server

#endif  // ZONED_SERVER_SOLVING_JOB_H_
