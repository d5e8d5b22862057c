// The daemon's settings at one revision, with what follows from them.

#ifndef ZONED_SERVER_SNAPSHOT_H_
#define ZONED_SERVER_SNAPSHOT_H_

#include <memory>

#include "server/plan.h"
#include "server/settings.h"

namespace zoned::server {

struct Snapshot {
  Settings settings;
  // Of the selected calibration, or null.
  std::shared_ptr<const solvers::MeasuredRoom> measured;
  std::shared_ptr<const Plan> plan;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_SNAPSHOT_H_
