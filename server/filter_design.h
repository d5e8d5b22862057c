// Runs a program's design, and keeps the result with what it was made for.

#ifndef ZONED_SERVER_FILTER_DESIGN_H_
#define ZONED_SERVER_FILTER_DESIGN_H_

#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "render/prepared_filters.h"
#include "server/plan.h"
#include "server/report.h"

namespace zoned::server {

// Immutable, so any number of threads may share one.
class FilterDesign {
 public:
  // `previous` is the program's last design, or null. If only the level differs from it, its
  // filters are scaled; otherwise the method may continue from them.
  static absl::StatusOr<std::shared_ptr<const FilterDesign>> Run(std::shared_ptr<const Brief> brief,
                                                                 const solvers::Signals& signals,
                                                                 const FilterDesign* previous);

  // Whether filters for `from` need only be scaled.
  static bool OnlyLevelDiffers(const Brief& from, const Brief& to);

  FilterDesign(std::shared_ptr<const Brief> brief, solvers::Solution solution, double seconds);

  const std::shared_ptr<const Brief>& brief() const { return brief_; }
  const solvers::Solution& solution() const { return solution_; }

  double seconds() const { return seconds_; }

  // What plays: the subband filters if there are any.
  absl::StatusOr<std::shared_ptr<const render::PreparedFilters>> Prepare(
      const render::FilterLayout& layout) const;

  // Without the program's id or a revision. The first call takes as long as a quick design, which
  // is why a moving zone does not wait for it.
  const v1::ProgramReport& Report() const;
  // The same, computed anew.
  v1::ProgramReport Score(Bands bands) const;

 private:
  const std::shared_ptr<const Brief> brief_;
  const solvers::Solution solution_;
  const double seconds_;
  mutable std::once_flag scored_;
  mutable v1::ProgramReport report_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_FILTER_DESIGN_H_
