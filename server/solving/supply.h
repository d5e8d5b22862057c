// Where a program's filters come from: the state folder, the workers, or this machine.

#ifndef ZONED_SERVER_SOLVING_SUPPLY_H_
#define ZONED_SERVER_SOLVING_SUPPLY_H_

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "server/solving/fleet.h"
#include "server/stage.h"
#include "server/store.h"

namespace zoned::server {

// Thread-safe.
class Supply {
 public:
  // Borrows the store.
  Supply(Store& store, const std::optional<FleetOptions>& fleet);

  // Fills in all but the prepared filters. `previous` is the program's last design, or null.
  absl::StatusOr<Delivery> Get(std::shared_ptr<const Order> order, const solvers::Signals& signals,
                               const FilterDesign* previous);
  // Stores those that are final and were there at the last call too, or with `all` any that are
  // final. So a drag writes nothing. One thread at a time.
  void Keep(const std::vector<Delivery>& newest, bool all);
  // Why the workers did not make the last design, or empty.
  std::string FleetWarning();

 private:
  struct Kept {
    std::weak_ptr<const FilterDesign> design;
    bool stored = false;
  };

  Store& store_;
  std::optional<Fleet> fleet_;
  std::map<std::string, Kept> kept_;
  std::mutex mutex_;
  std::string fleet_warning_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_SOLVING_SUPPLY_H_
