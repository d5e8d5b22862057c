#include "server/level_map.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <future>
#include <vector>

#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "render/denormals.h"
#include "server/field_checks.h"
#include "server/vectors.h"
#include "solvers/sound_field.h"

namespace zoned::server {
namespace {

using solvers::Place;
using solvers::Vec3;

struct Area {
  Vec3 low;
  Vec3 high;
};

Area AreaOf(const Plan& plan) {
  // The margin is rounded to this, so that the map stays put while a zone is dragged.
  constexpr double kStepMetres = 0.5;
  if (const auto& walls = plan.venue.walls) return {walls->corner, walls->corner + walls->size};
  std::vector<Vec3> points(plan.venue.room->loudspeakers().begin(),
                           plan.venue.room->loudspeakers().end());
  for (const ProgramPlan& program : plan.programs) {
    for (const solvers::Target& target : program.brief->problem.targets) {
      for (const Place& place : target.control.places) points.push_back(place.position);
    }
  }
  Area area;
  for (double Vec3::*axis : {&Vec3::x, &Vec3::y}) {
    const auto [low, high] = std::ranges::minmax(points, {}, axis);
    area.low.*axis = kStepMetres * std::floor(low.*axis / kStepMetres - 0.5);
    area.high.*axis = kStepMetres * std::ceil(high.*axis / kStepMetres + 0.5);
  }
  return area;
}

v1::Grid GridOver(const Plan& plan, int cells, double height) {
  // About a tenth of a second. A room of many echoes gets fewer cells than were asked for.
  constexpr double kMostPaths = 5e6;
  constexpr double kLeastCells = 8;
  const double affordable =
      std::sqrt(kMostPaths / (plan.venue.PathCount() * plan.venue.room->loudspeaker_count()));
  const Area area = AreaOf(plan);
  const Vec3 size = area.high - area.low;
  v1::Grid grid;
  grid.set_pitch(std::max(size.x, size.y) /
                 std::clamp<double>(std::floor(affordable), kLeastCells, cells));
  grid.set_columns(std::max<int>(std::lround(size.x / grid.pitch()), 1));
  grid.set_rows(std::max<int>(std::lround(size.y / grid.pitch()), 1));
  *grid.mutable_first() =
      ToProto({area.low.x + (size.x - (grid.columns() - 1) * grid.pitch()) / 2,
               area.low.y + (size.y - (grid.rows() - 1) * grid.pitch()) / 2, height});
  return grid;
}

std::vector<Place> CellsOf(const v1::Grid& grid, const Venue& venue) {
  std::vector<Place> places;
  for (int row = 0; row < grid.rows(); ++row) {
    for (int column = 0; column < grid.columns(); ++column)
      places.push_back({venue.ClearOfLoudspeakers(
          FromProto(grid.first()) + Vec3{column * grid.pitch(), row * grid.pitch()})});
  }
  return places;
}

absl::StatusOr<solvers::Band> BandFor(const v1::GetLevelMapRequest& request,
                                      const solvers::Problem& problem) {
  if (!request.has_band()) return problem.band;
  const solvers::Band band = {request.band().low_hz(), request.band().high_hz()};
  RETURN_IF_ERROR(CheckRange("band.high_hz", band.high_hz, 1, problem.sample_rate / 2.0));
  RETURN_IF_ERROR(CheckRange("band.low_hz", band.low_hz, 0, band.high_hz));
  return band;
}

absl::StatusOr<std::vector<float>> LevelsInSpareTime(const FilterDesign& design,
                                                     const solvers::Band& band,
                                                     const std::vector<Place>& places,
                                                     const GaveUp& gave_up) {
  constexpr int kLowestPriority = 19;
  std::stop_source stop;
  // A thread of its own, since one that has lowered its priority may not raise it again.
  auto levels = std::async(std::launch::async, [&] {
    setpriority(PRIO_PROCESS, gettid(), kLowestPriority);
    const render::ScopedFlushDenormals flush;
    const solvers::Problem& problem = design.brief()->problem;
    return solvers::LevelsDb(*problem.room, design.solution().filters, problem.sample_rate,
                             design.solution().levels.unit, band, places, {stop.get_token()});
  });
  while (levels.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    if (gave_up()) stop.request_stop();
  }
  return levels.get();
}

}  // namespace

absl::StatusOr<v1::LevelMap> MapLevels(const v1::GetLevelMapRequest& request, const Plan& plan,
                                       const Delivery& delivery, const GaveUp& gave_up) {
  const Venue& venue = plan.venue;
  const solvers::Problem& problem = delivery.design->brief()->problem;
  const int cells = request.cells() == 0 ? 48 : request.cells();
  RETURN_IF_ERROR(CheckRange("cells", cells, 8, 128));
  ASSIGN_OR_RETURN(const solvers::Band band, BandFor(request, problem));
  if (problem.room != venue.room) {
    return absl::FailedPreconditionError(
        "program " + Quoted(request.program()) +
        " has no filters for this room yet; wait until it is audible");
  }
  v1::LevelMap map;
  map.set_revision(delivery.order->revision);
  map.mutable_band()->set_low_hz(band.low_hz);
  map.mutable_band()->set_high_hz(band.high_hz);
  std::vector<Place> places;
  if (venue.measured != nullptr) {
    for (const Vec3& position : venue.measured->measurement().microphones) {
      places.push_back({position, static_cast<int>(places.size())});
      *map.mutable_microphones()->add_positions() = ToProto(position);
    }
  } else {
    *map.mutable_grid() =
        GridOver(plan, cells, solvers::CenterOf(problem.Loudest().control.places).z);
    places = CellsOf(map.grid(), venue);
  }
  ASSIGN_OR_RETURN(const std::vector<float> levels,
                   LevelsInSpareTime(*delivery.design, band, places, gave_up));
  for (size_t index = 0; index < places.size(); ++index) {
    const bool solid = venue.cylinder && venue.cylinder->DistanceTo(places[index].position) < 0;
    map.add_levels_db(solid ? dsp::DbFromPower(0) : levels[index]);
  }
  return map;
}

}  // namespace zoned::server
