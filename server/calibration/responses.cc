#include "server/calibration/responses.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/vectors.h"

namespace zoned::server {

absl::Status CheckLayout(const v1::Calibration& layout) {
  RETURN_IF_ERROR(
      CheckRange("the sample rate", layout.sample_rate(), kLowestSampleRate, kHighestSampleRate));
  RETURN_IF_ERROR(
      CheckRange("the number of loudspeakers", layout.loudspeakers(), 1, kMaxLoudspeakers));
  RETURN_IF_ERROR(
      CheckRange("the number of microphones", layout.microphones(), 1, kMaxMicrophones));
  RETURN_IF_ERROR(CheckRange("a response's length", layout.frames(), 1, kMaxResponseFrames));
  RETURN_IF_ERROR(
      CheckCount("the set's list of samples",
                 int64_t{layout.frames()} * layout.loudspeakers() * layout.microphones(),
                 kMaxOriginalSamples));
  for (const v1::Vector3& position : layout.loudspeaker_positions())
    RETURN_IF_ERROR(CheckPosition("a loudspeaker's position", FromProto(position)));
  for (const v1::Vector3& position : layout.microphone_positions())
    RETURN_IF_ERROR(CheckPosition("a microphone's position", FromProto(position)));
  return absl::OkStatus();
}

void SetPositions(std::span<const solvers::Vec3> loudspeakers,
                  std::span<const solvers::Vec3> microphones, v1::Calibration& layout) {
  for (const solvers::Vec3& each : loudspeakers)
    *layout.add_loudspeaker_positions() = ToProto(each);
  for (const solvers::Vec3& each : microphones) *layout.add_microphone_positions() = ToProto(each);
}

v1::Calibration LayoutOf(const solvers::Measurement& measurement) {
  v1::Calibration layout;
  layout.set_sample_rate(measurement.sample_rate);
  layout.set_frames(measurement.responses.front().frames());
  layout.set_loudspeakers(std::ssize(measurement.loudspeakers));
  layout.set_microphones(std::ssize(measurement.microphones));
  if (measurement.positioned)
    SetPositions(measurement.loudspeakers, measurement.microphones, layout);
  if (measurement.temperature_celsius)
    layout.set_temperature_celsius(*measurement.temperature_celsius);
  return layout;
}

solvers::Measurement MeasurementFor(const v1::Calibration& layout) {
  solvers::Measurement measurement = {.sample_rate = layout.sample_rate(),
                                      .positioned = !layout.microphone_positions().empty()};
  for (const v1::Vector3& position : layout.loudspeaker_positions())
    measurement.loudspeakers.push_back(FromProto(position));
  for (const v1::Vector3& position : layout.microphone_positions())
    measurement.microphones.push_back(FromProto(position));
  measurement.loudspeakers.resize(layout.loudspeakers());
  measurement.microphones.resize(layout.microphones());
  for (int index = 0; index < layout.loudspeakers(); ++index)
    measurement.responses.emplace_back(layout.microphones(), layout.frames());
  if (layout.has_temperature_celsius())
    measurement.temperature_celsius = layout.temperature_celsius();
  return measurement;
}

Responses Responses::Of(std::shared_ptr<const solvers::MeasuredRoom> room) {
  Responses responses = {LayoutOf(room->measurement())};
  responses.read = [room = std::move(room)](int loudspeaker, int microphone,
                                            std::span<float> samples) {
    std::ranges::copy(room->measurement().responses[loudspeaker].channel(microphone),
                      samples.begin());
    return absl::OkStatus();
  };
  return responses;
}

absl::Status Responses::Visit(std::string_view activity, const Progress& progress,
                              const Visitor& visit) const {
  std::vector<float> samples(layout.frames());
  const int paths = layout.loudspeakers() * layout.microphones();
  for (int path = 0; path < paths; ++path) {
    if (progress) RETURN_IF_ERROR(progress(activity, 1.0 * path / paths));
    RETURN_IF_ERROR(read(path / layout.microphones(), path % layout.microphones(), samples));
    RETURN_IF_ERROR(visit(path / layout.microphones(), path % layout.microphones(), samples));
  }
  return absl::OkStatus();
}

absl::Status Responses::SendTo(ResponseSink& sink, std::string_view activity,
                               const Progress& progress) const {
  RETURN_IF_ERROR(sink.Begin(layout));
  return Visit(activity, progress, std::bind_front(&ResponseSink::Add, &sink));
}

}  // namespace zoned::server
