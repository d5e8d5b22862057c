// Keeps an engine in step with the plan and the designs that have come in, and works out which
// revision is audible. It has no threads and no device.

#ifndef ZONED_SERVER_STAGE_H_
#define ZONED_SERVER_STAGE_H_

#include <cstdint>
#include <deque>
#include <limits>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "render/engine.h"
#include "server/filter_design.h"
#include "server/plan.h"
#include "zoned/v1/status.pb.h"

namespace zoned::server {

// A program's need for filters, and the revisions for which it held.
struct Order {
  std::string program;
  std::shared_ptr<const Brief> brief;
  render::FilterLayout layout;
  int64_t revision = 0;
  // Only the stage reads and writes this.
  int64_t last_revision = std::numeric_limits<int64_t>::max();
};

struct Delivery {
  std::shared_ptr<const Order> order;
  std::shared_ptr<const FilterDesign> design;
  std::shared_ptr<const render::PreparedFilters> filters;
  v1::ProgramStatus::Maker maker = v1::ProgramStatus::MAKER_UNSPECIFIED;
};

// How far a change has come.
enum class Fade { kBegun, kFinished };

// For one thread at a time.
class Stage {
 public:
  struct Work {
    // Programs whose running designs are of no use any more.
    std::vector<std::string> cancelled;
    std::vector<std::shared_ptr<const Order>> orders;
  };

  // Gains, mutes and sources act at once. Revisions must rise.
  Work Apply(int64_t revision, std::shared_ptr<const Plan> plan, const v1::Master& master);
  // A program's results come in the order of their revisions, and none after it was cancelled.
  void Deliver(Delivery delivery);
  void Fail(const Order& order, std::string error);
  // Notes how far the engine has come, and frees what it has finished with.
  void Poll();

  // It is replaced when the plan needs another kind, once there are filters for that.
  const std::shared_ptr<render::Engine>& engine() const { return engine_; }
  int64_t revision() const { return revision_; }
  int64_t audible_revision(Fade fade) const { return fade == Fade::kBegun ? begun_ : finished_; }
  // Whether the engine has something to do that Poll() will see.
  bool Fading() const;
  // Fails if a failed design keeps `revision` from becoming audible.
  absl::Status CheckReachable(int64_t revision) const;
  // The newest filters of each program that has any, in the scene's order.
  std::vector<Delivery> Newest() const;
  // Fills in the revisions, the programs and the meters.
  void Describe(v1::Status& status) const;

 private:
  // Filters that the engine has been given.
  struct Sent {
    uint64_t tag = 0;
    std::shared_ptr<const Order> order;
    bool unfinished = false;
  };

  struct Track {
    int slot = 0;
    // What was audible without this program's filters.
    int64_t revision_before = 0;
    std::shared_ptr<Order> wanted;
    std::string error;
    Delivery newest;
    bool newest_sent = false;
    std::shared_ptr<const SourcePlan> source;
    std::deque<Sent> sent;
    Sent begun;
    Sent finished;
    int64_t updates = 0;

    int64_t Covered(const Sent& playing) const {
      return playing.order ? playing.order->last_revision : revision_before;
    }
    bool Solving() const {
      return error.empty() && (newest.order != wanted || newest.design->solution().unfinished);
    }
  };

  void DropTracks(Work& work);
  void OrderFilters(const ProgramPlan& program, int64_t revision, Work& work);
  int FreeSlot() const;
  bool ReadyForNewEngine() const;
  void RenewEngine();
  void SendControls();
  void SendFilters();
  v1::ProgramStatus Describe(const ProgramPlan& program, const render::Meters& meters) const;

  std::shared_ptr<const Plan> plan_;
  v1::Master master_;
  int64_t revision_ = 0;
  std::map<std::string, Track> tracks_;
  std::shared_ptr<render::Engine> engine_;
  uint64_t last_tag_ = 0;
  // The last revision whose gains, mutes and sources the engine has been given in full.
  int64_t marked_ = 0;
  int64_t begun_ = 0;
  int64_t finished_ = 0;
  // Of engines that have been replaced.
  int64_t non_finite_samples_ = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_STAGE_H_
