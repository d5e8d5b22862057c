// A room whose transfer functions were measured.

#ifndef ZONED_SOLVERS_MEASURED_ROOM_H_
#define ZONED_SOLVERS_MEASURED_ROOM_H_

#include <vector>

#include "dsp/signal.h"
#include "solvers/room.h"

namespace zoned::solvers {

struct Measurement {
  int sample_rate = 0;
  std::vector<Vec3> loudspeakers;
  std::vector<Vec3> microphones;
  // One for each loudspeaker, of equal length, with a channel per microphone.
  std::vector<dsp::Signal> responses;
};

// Spectra are taken from the responses at their own rate, so a design at any other rate sees the
// same frequency response, and nothing above half the measurement's rate.
class MeasuredRoom final : public Room {
 public:
  explicit MeasuredRoom(Measurement measurement);

  const Measurement& measurement() const { return measurement_; }
  // The delay that all responses have beyond the sound's flight, which designs leave out.
  double trimmed_seconds() const {
    return static_cast<double>(trimmed_frames_) / measurement_.sample_rate;
  }

  // The share of a path's energy that comes with the direct sound.
  double DirectShare(const Place& place, int loudspeaker) const;

  Spectra Transfer(std::span<const Place> places, std::span<const double> hertz) const override;
  double ArrivalSeconds(const Place& place, int loudspeaker) const override;
  double EchoSeconds() const override;

 private:
  Measurement measurement_;
  std::vector<std::vector<double>> arrival_frames_;  // By loudspeaker and microphone.
  int trimmed_frames_ = 0;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_MEASURED_ROOM_H_
