#include "server/solving/supply.h"

#include <algorithm>
#include <utility>

#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/log.h"
#include "server/solving/job.h"

namespace zoned::server {

Supply::Supply(Store& store, const std::optional<FleetOptions>& fleet) : store_(store) {
  if (fleet) fleet_.emplace(*fleet);
}

absl::StatusOr<Delivery> Supply::Get(std::shared_ptr<const Order> order,
                                     const solvers::Signals& signals,
                                     const FilterDesign* previous) {
  const std::shared_ptr<const Brief> brief = order->brief;
  if (previous == nullptr) {
    // Stored filters only save time, so whatever is wrong with them, a design follows.
    const auto stored = store_.LoadFilters(order->program, JobOf(*brief));
    const auto design = stored.ok() ? FromProto(*stored, brief) : stored.status();
    if (design.ok())
      return Delivery{
          .order = std::move(order), .design = *design, .maker = v1::ProgramStatus::MAKER_STORE};
  }
  const bool is_quick =
      previous != nullptr &&
      (previous->brief() == brief || FilterDesign::OnlyLevelDiffers(*previous->brief(), *brief));
  if (fleet_ && !is_quick) {
    const auto design = fleet_->Solve(brief, signals.cancel);
    RETURN_IF_ERROR(signals.Check());
    const std::lock_guard lock(mutex_);
    const bool was_well = fleet_warning_.empty();
    fleet_warning_ = design.ok() ? ""
                                 : "the workers gave no filters, so this machine designs them: " +
                                       Unquoted(std::string(design.status().message()));
    if (design.ok())
      return Delivery{
          .order = std::move(order), .design = *design, .maker = v1::ProgramStatus::MAKER_WORKER};
    if (was_well) LogWarning(fleet_warning_);
  }
  ASSIGN_OR_RETURN(const auto design, FilterDesign::Run(brief, signals, previous));
  return Delivery{
      .order = std::move(order), .design = design, .maker = v1::ProgramStatus::MAKER_POOL};
}

void Supply::Keep(const std::vector<Delivery>& newest, bool all) {
  std::map<std::string, Kept> now;
  for (const Delivery& delivery : newest) {
    const std::string& program = delivery.order->program;
    const bool lasted = kept_[program].design.lock() == delivery.design;
    Kept& kept =
        now[program] = {delivery.design, delivery.maker == v1::ProgramStatus::MAKER_STORE ||
                                             (lasted && kept_[program].stored)};
    if (kept.stored || !(lasted || all) || delivery.design->solution().unfinished) continue;
    kept.stored = true;
    const absl::Status status =
        store_.SaveFilters(program, JobOf(*delivery.design->brief()), ToProto(*delivery.design));
    if (!status.ok())
      LogWarning("filters will be designed again after a restart: " +
                 std::string(status.message()));
  }
  kept_ = std::move(now);
}

std::string Supply::FleetWarning() {
  const std::lock_guard lock(mutex_);
  return fleet_warning_;
}

}  // namespace zoned::server
