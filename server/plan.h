// A scene that has been checked as a whole, in the terms of the solvers and the engine.

#ifndef ZONED_SERVER_PLAN_H_
#define ZONED_SERVER_PLAN_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "render/engine.h"
#include "server/methods/designer.h"
#include "server/source_plan.h"
#include "server/venue.h"

namespace zoned::server {

using RoomsById = std::map<std::string, std::shared_ptr<const solvers::MeasuredRoom>>;

// All that decides a program's filters.
struct Brief {
  // From which the same brief can be made elsewhere, or later.
  struct Origin {
    // The program alone, without all that its filters do not depend on.
    v1::Scene scene;
    std::shared_ptr<const solvers::MeasuredRoom> calibration;
    RoomsById repeats;
  };

  solvers::Problem problem;
  Designer designer;
  std::vector<std::string> warnings;
  Origin origin;

  bool operator==(const Brief& other) const {
    return problem == other.problem && designer == other.designer && warnings == other.warnings;
  }
};

// A plan shares `brief` and `source` with the one before it if they have not changed, so comparing
// the pointers tells what is new.
struct ProgramPlan {
  // Sets the gain and mute.
  absl::Status SetLevel(int slot, render::Engine& engine) const;

  std::string id;
  std::shared_ptr<const Brief> brief;
  std::shared_ptr<const SourcePlan> source;
  double gain_db = 0;
  bool muted = false;
};

struct ChannelPlan {
  double trim_db = 0;
  bool muted = false;
};

struct Calibrations {
  // May be null.
  std::shared_ptr<const solvers::MeasuredRoom> selected;
  // For the others, which a method may name. May be empty.
  RoomFinder find;
};

struct Plan {
  // `previous` is the plan that this one follows, or null.
  static absl::StatusOr<Plan> From(const v1::Scene& scene, const Calibrations& calibrations,
                                   FilePolicy files, const Plan* previous);

  // Null if there is none.
  const ProgramPlan* Find(const std::string& program) const;
  // Sets the trims and mutes, on an engine with this many loudspeakers.
  absl::Status SetChannels(render::Engine& target) const;

  Venue venue;
  // What all programs' problems have in common. It has no targets.
  solvers::Problem settings;
  // The calibrations that methods name.
  RoomsById repeats;
  std::vector<ProgramPlan> programs;
  render::EngineConfig engine;
  // One for each loudspeaker.
  std::vector<ChannelPlan> channels;
  std::vector<std::string> warnings;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_PLAN_H_
