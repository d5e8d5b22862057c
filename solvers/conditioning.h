// Prepares measured responses for design. All get the same cut and fade, since the silent zones
// depend on their differences.

#ifndef ZONED_SOLVERS_CONDITIONING_H_
#define ZONED_SOLVERS_CONDITIONING_H_

#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/arrival.h"

namespace zoned::solvers {

struct SurveyFindings {
  // See CommonDelay.
  int spare_frames = 0;
  // The RMS of the responses' constant offsets, or 0 if they have none.
  double offset = 0;
  // Where the decay has sunk 3 dB under a level floor of noise, if there is one.
  std::optional<int> floor_frame;
  // The time for 60 dB around 500 and 1000 Hz, at the slope that follows the direct sound. 0 if
  // there is too little of it.
  double decay_seconds = 0;
};

// Takes a set's responses one at a time, so that the set need not fit in memory.
class ResponseSurvey {
 public:
  ResponseSurvey(int sample_rate, int frames);

  // `metres` is the path's length, or 0 if it is unknown.
  void Add(std::span<const float> response, double metres);
  SurveyFindings Findings() const;

 private:
  int sample_rate_;
  int block_frames_;
  CommonDelay delay_;
  // The energy in each whole block, over all responses: in all, and at middle frequencies.
  std::vector<double> envelope_;
  std::vector<double> middle_envelope_;
  int count_ = 0;
  // Of the means of the two halves of each response's tail.
  double products_ = 0;
  double squares_ = 0;
};

// Frames are those of the original.
struct Conditioning {
  int frames() const;
  // Keeps the frequency response when it resamples.
  absl::StatusOr<std::vector<float>> Apply(std::span<const float> response) const;

  int from_rate = 0;
  int to_rate = 0;
  bool remove_offset = false;
  int first_frame = 0;
  // A fade runs from here to the end.
  int fade_frame = 0;
  int end_frame = 0;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_CONDITIONING_H_
