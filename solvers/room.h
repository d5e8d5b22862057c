// Loudspeakers, and the transfer functions from them to places in a room.

#ifndef ZONED_SOLVERS_ROOM_H_
#define ZONED_SOLVERS_ROOM_H_

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "solvers/geometry.h"
#include "solvers/spectra.h"

namespace zoned::solvers {

// In m/s, where no other is given.
inline constexpr double kUsualSpeedOfSound = 343;

// Of the air in which sound has that speed.
inline constexpr double kUsualCelsius = 20;

// The speed of sound at one temperature over that at another.
inline double SpeedRatio(double celsius, double other_celsius) {
  constexpr double kZeroKelvin = 273.15;
  return std::sqrt((kZeroKelvin + celsius) / (kZeroKelvin + other_celsius));
}

// A modelled room reads the position, and a measured one the microphone and what is beside it.
struct Place {
  Vec3 position;
  int microphone = -1;
  // Which of its possible states an uncertain room (uncertain_room.h) is in.
  int draw = 0;
  // Between microphones: the way from `microphone`, which is the nearest, to the place.
  std::optional<Vec3> beside;

  bool operator==(const Place&) const = default;
};

inline Vec3 CenterOf(std::span<const Place> places) {
  Vec3 sum;
  for (const Place& place : places) sum = sum + place.position;
  return (1.0 / places.size()) * sum;
}

// Immutable, so any number of threads may share one.
class Room {
 public:
  virtual ~Room() = default;

  std::span<const Vec3> loudspeakers() const { return loudspeakers_; }
  int loudspeaker_count() const { return static_cast<int>(loudspeakers_.size()); }

  // A matrix at each frequency, with a row per place and a column per loudspeaker. Frequencies are
  // above zero.
  virtual Spectra Transfer(std::span<const Place> places, std::span<const double> hertz) const = 0;

  // When the direct sound arrives.
  virtual double ArrivalSeconds(const Place& place, int loudspeaker) const = 0;

  // How long after the direct sound the echoes go on, at most.
  virtual double EchoSeconds() const = 0;

  // Whether its fields obey the wave equation of two dimensions.
  virtual bool two_dimensional() const { return false; }

  // Whether its loudspeakers' and places' positions mean anything.
  virtual bool positioned() const { return true; }

  // Calls `visit(first_place, transfer)` for a few places at a time, so that memory stays small.
  template <typename Visitor>
  void VisitTransfer(std::span<const Place> places, std::span<const double> hertz,
                     Visitor visit) const {
    constexpr size_t kPlacesAtOnce = 16;
    for (size_t first = 0; first < places.size(); first += kPlacesAtOnce) {
      const size_t count = std::min(kPlacesAtOnce, places.size() - first);
      visit(static_cast<int>(first), Transfer(places.subspan(first, count), hertz));
    }
  }

 protected:
  explicit Room(std::vector<Vec3> loudspeakers) : loudspeakers_(std::move(loudspeakers)) {}

 private:
  std::vector<Vec3> loudspeakers_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_ROOM_H_
