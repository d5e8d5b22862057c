// When the direct sound of a measured response arrives.

#ifndef ZONED_SOLVERS_ARRIVAL_H_
#define ZONED_SOLVERS_ARRIVAL_H_

#include <cmath>
#include <span>

namespace zoned::solvers {

// In frames, between samples: the first peak of at least half the highest, which a reflection may
// be.
double FirstPeak(std::span<const float> response);

// Whether it has a peak that noise would not have.
bool HasPeak(std::span<const float> response);

// The delay that all responses of a set have beyond the sound's flight.
class CommonDelay {
 public:
  explicit CommonDelay(int sample_rate) : sample_rate_(sample_rate) {}

  // `metres` is the path's length, or 0 if it is unknown. Returns the response's FirstPeak().
  double Add(std::span<const float> response, double metres);
  // What can be cut from the start of each without harm to its direct sound, or 0 if that is
  // little.
  int spare_frames() const;

 private:
  double sample_rate_;
  double least_frames_ = INFINITY;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_ARRIVAL_H_
