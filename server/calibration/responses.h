// A set of impulse responses that is handled one path at a time, since it may not fit in memory.

#ifndef ZONED_SERVER_CALIBRATION_RESPONSES_H_
#define ZONED_SERVER_CALIBRATION_RESPONSES_H_

#include <functional>
#include <memory>
#include <span>

#include "absl/status/status.h"
#include "server/calibration/progress.h"
#include "solvers/measured_room.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::server {

// Refuses a rate, a count or a position past the limits.
absl::Status CheckLayout(const v1::Calibration& layout);

void SetPositions(std::span<const solvers::Vec3> loudspeakers,
                  std::span<const solvers::Vec3> microphones, v1::Calibration& layout);

// Of `measurement`, as ResponseSink::Begin() takes it.
v1::Calibration LayoutOf(const solvers::Measurement& measurement);
// With room for the responses, which are silent.
solvers::Measurement MeasurementFor(const v1::Calibration& layout);

class ResponseSink {
 public:
  virtual ~ResponseSink() = default;

  // Once. `layout` has the rate, the length and the counts, and whatever else is known.
  virtual absl::Status Begin(const v1::Calibration& layout) = 0;
  // For each path, in any order.
  virtual absl::Status Add(int loudspeaker, int microphone, std::span<const float> samples) = 0;
};

struct Responses {
  using Visitor =
      std::function<absl::Status(int loudspeaker, int microphone, std::span<const float> samples)>;

  static Responses Of(std::shared_ptr<const solvers::MeasuredRoom> room);

  // By loudspeaker, and within that by microphone.
  absl::Status Visit(std::string_view activity, const Progress& progress,
                     const Visitor& visit) const;
  absl::Status SendTo(ResponseSink& sink, std::string_view activity,
                      const Progress& progress) const;

  v1::Calibration layout;
  // Fills `samples`, which has the layout's length.
  std::function<absl::Status(int loudspeaker, int microphone, std::span<float> samples)> read;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_RESPONSES_H_
