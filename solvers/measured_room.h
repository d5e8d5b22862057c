// A room whose transfer functions were measured.

#ifndef ZONED_SOLVERS_MEASURED_ROOM_H_
#define ZONED_SOLVERS_MEASURED_ROOM_H_

#include <memory>
#include <optional>

#include "solvers/interpolation_trust.h"
#include "solvers/measurement.h"
#include "solvers/room.h"

namespace zoned::solvers {

// Spectra are taken from the responses at their own rate, so a design at any other rate sees the
// same frequency response, and nothing above half the measurement's rate.
//
// Between microphones they are interpolated as far as that is trusted. Over the next half octave
// the nearest microphone takes over, since an interpolation that fails tends to silence.
class MeasuredRoom final : public Room {
 public:
  explicit MeasuredRoom(Measurement measurement);
  // The same room in air that carries sound faster, by this factor, than when it was measured.
  MeasuredRoom(const MeasuredRoom& room, double speed_ratio);

  const Measurement& measurement() const;
  // The delay that all responses have beyond the sound's flight, which designs leave out.
  double trimmed_seconds() const;
  // The first call takes some hundreds of transforms.
  const InterpolationTrust& trust() const;

  // Nothing if the microphones do not tell the field there, up to `hertz`.
  std::optional<Place> PlaceAt(Vec3 point, double hertz) const;
  // The nearest point on the line or in the plane of the microphones around, if they have one.
  Vec3 Projected(Vec3 point) const;

  // The share of a path's energy that comes with the direct sound.
  double DirectShare(const Place& place, int loudspeaker) const;

  Spectra Transfer(std::span<const Place> places, std::span<const double> hertz) const override;
  double ArrivalSeconds(const Place& place, int loudspeaker) const override;
  double EchoSeconds() const override;
  bool positioned() const override { return measurement().positioned; }

 private:
  struct Data;

  std::shared_ptr<const Data> data_;
  double speed_ratio_ = 1;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MEASURED_ROOM_H_
