#include "server/filter_design.h"

#include <chrono>
#include <new>
#include <optional>
#include <utility>

#include "dsp/status_macros.h"
#include "render/denormals.h"
#include "solvers/finishing.h"

namespace zoned::server {
namespace {

absl::StatusOr<solvers::Solution> Solve(const Brief& brief, const solvers::Signals& signals,
                                        const FilterDesign* previous) {
  if (previous == nullptr) return brief.designer.filters(brief.problem, signals, nullptr);
  const Brief& old = *previous->brief();
  if (FilterDesign::OnlyLevelDiffers(old, brief)) {
    std::optional<solvers::Solution> scaled = solvers::ChangeLevel(
        previous->solution(), brief.problem, *solvers::LevelRatio(old.problem, brief.problem));
    if (scaled) return *std::move(scaled);
  }
  return brief.designer.filters(brief.problem, signals, previous->solution().continuation.get());
}

}  // namespace

bool FilterDesign::OnlyLevelDiffers(const Brief& from, const Brief& to) {
  return from.designer == to.designer && to.designer.scales_with_level &&
         from.problem != to.problem && solvers::LevelRatio(from.problem, to.problem).has_value();
}

absl::StatusOr<std::shared_ptr<const FilterDesign>> FilterDesign::Run(
    std::shared_ptr<const Brief> brief, const solvers::Signals& signals,
    const FilterDesign* previous) {
  const render::ScopedFlushDenormals flush;
  const auto start = std::chrono::steady_clock::now();
  try {
    ASSIGN_OR_RETURN(solvers::Solution solution, Solve(*brief, signals, previous));
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    // A refinement adds to the time of what it refines.
    const double before = previous != nullptr && previous->brief_ == brief ? previous->seconds_ : 0;
    return std::make_shared<const FilterDesign>(std::move(brief), std::move(solution),
                                                before + taken.count());
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError(
        "the design ran out of memory; lower design.taps, or raise the zones' spacing");
  }
}

FilterDesign::FilterDesign(std::shared_ptr<const Brief> brief, solvers::Solution solution,
                           double seconds)
    : brief_(std::move(brief)), solution_(std::move(solution)), seconds_(seconds) {}

absl::StatusOr<std::shared_ptr<const render::PreparedFilters>> FilterDesign::Prepare(
    const render::FilterLayout& layout) const {
  return solution_.subbands ? render::PreparedFilters::Create(*solution_.subbands, layout)
                            : render::PreparedFilters::Create(solution_.filters, layout);
}

const v1::ProgramReport& FilterDesign::Report() const {
  std::call_once(scored_, [this] { report_ = Score(Bands::kOctaves); });
  return report_;
}

v1::ProgramReport FilterDesign::Score(Bands bands) const {
  const render::ScopedFlushDenormals flush;
  v1::ProgramReport report = ReportFilters(*brief_, solution_, bands);
  report.set_design_seconds(seconds_);
  return report;
}

}  // namespace zoned::server
