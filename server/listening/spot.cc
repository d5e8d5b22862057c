#include "server/listening/spot.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/microphone_choice.h"
#include "server/vectors.h"
#include "server/zone_places.h"

namespace zoned::server {
namespace {

using solvers::Place;
using solvers::Vec3;

constexpr double kMostFlightSeconds = 0.15;

absl::StatusOr<Place> AtPosition(Vec3 position, const Venue& venue) {
  RETURN_IF_ERROR(CheckPosition("it", position));
  RETURN_IF_ERROR(venue.CheckPositioned());
  if (venue.measured != nullptr) {
    ASSIGN_OR_RETURN(const auto places, MicrophonesIn(solvers::Region::Circle(position, 0),
                                                      venue.measured->measurement()));
    return places.front();
  }
  position.z = venue.plane_height.value_or(position.z);
  RETURN_IF_ERROR(venue.CheckInside(position));
  const double most_metres = kMostFlightSeconds * venue.speed_of_sound;
  for (const Vec3& loudspeaker : venue.room->loudspeakers()) {
    if (Length(position - loudspeaker) <= most_metres) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("%s is too far away; keep it within %.0f m of every loudspeaker",
                        Describe(position), most_metres));
  }
  return Place{venue.ClearOfLoudspeakers(position)};
}

absl::StatusOr<Place> InZone(const std::string& id, const v1::Scene& scene, const Plan& plan) {
  const Venue& venue = plan.venue;
  const auto zone = std::ranges::find(scene.zones(), id, &v1::Zone::id);
  if (zone == scene.zones().end())
    return absl::NotFoundError("there is no zone " + Quoted(id) + "; the scene lists them");
  ASSIGN_OR_RETURN(const ZonePlaces places, PlaceZone(*zone, venue, plan.settings.band));
  if (venue.measured == nullptr) return AtPosition(places.center, venue);
  return std::ranges::min(places.control, {}, [&](const Place& place) {
    return Length(place.position - places.center);
  });
}

absl::StatusOr<Place> AtMicrophone(int index, const Venue& venue) {
  if (venue.measured == nullptr)
    return absl::FailedPreconditionError(
        "a room model has no microphones; give a position or a zone");
  const std::vector<Vec3>& microphones = venue.measured->measurement().microphones;
  RETURN_IF_ERROR(CheckRange("microphone", index, 0, std::ssize(microphones) - 1));
  return Place{microphones[index], index};
}

}  // namespace

absl::StatusOr<Place> PlaceOf(const v1::Spot& spot, const v1::Scene& scene, const Plan& plan) {
  const Venue& venue = plan.venue;
  absl::StatusOr<Place> place =
      absl::InvalidArgumentError("it is empty; give a position, a zone or a microphone");
  if (spot.has_position()) place = AtPosition(FromProto(spot.position()), venue);
  if (spot.has_zone()) place = InZone(spot.zone(), scene, plan);
  if (spot.has_microphone()) place = AtMicrophone(spot.microphone(), venue);
  RETURN_IF_ERROR(Prefixed("spot: ", place.status()));
  return place;
}

double ResponseSeconds(const Venue& venue) {
  return std::min(venue.room->EchoSeconds() + (venue.measured != nullptr ? 0 : kMostFlightSeconds),
                  1.0);
}

}  // namespace zoned::server
