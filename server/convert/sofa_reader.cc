#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "absl/strings/str_format.h"
#include "dsp/offline_filters.h"
#include "dsp/status_macros.h"
#include "server/convert/formats.h"
#include "server/convert/netcdf_file.h"
#include "server/convert/sofa_geometry.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

absl::StatusOr<NetcdfVariable> FindResponses(const NetcdfFile& file) {
  if (const std::string type = file.Attribute("", "DataType");
      !type.empty() && !type.starts_with("FIR")) {
    return absl::InvalidArgumentError("its DataType is " + Quoted(type) +
                                      "; zoned takes impulse responses, FIR or FIR-E");
  }
  ASSIGN_OR_RETURN(const NetcdfVariable data, file.Find("Data.IR"));
  std::string letters = data.dimensions;
  std::ranges::sort(letters);
  if (letters != "MNR" && letters != "EMNR") {
    return absl::InvalidArgumentError("Data.IR has the dimensions " + Quoted(data.dimensions) +
                                      "; zoned takes M, R and N, with or without E, in any order");
  }
  RETURN_IF_ERROR(CheckCount("the dimension M", data.Length('M'), kMaxUploadFiles));
  RETURN_IF_ERROR(CheckCount("the dimension R", data.Length('R'), kMaxMicrophones));
  RETURN_IF_ERROR(CheckCount("the dimension E", data.Length('E'), kMaxLoudspeakers));
  RETURN_IF_ERROR(CheckCount("the dimension N", data.Length('N'), kMaxResponseFrames));
  RETURN_IF_ERROR(CheckCount("one receiver's part of Data.IR", data.Length('E') * data.Length('N'),
                             kMaxFileSamples));
  RETURN_IF_ERROR(CheckCount("the list of responses in Data.IR",
                             data.Length('M') * data.Length('R') * data.Length('E'),
                             int64_t{kMaxLoudspeakers} * kMaxMicrophones));
  return data;
}

absl::Status ReadRate(const NetcdfFile& file, const NetcdfIndices& lengths,
                      v1::Calibration& layout) {
  ASSIGN_OR_RETURN(const NetcdfVariable rates, file.Load("Data.SamplingRate", lengths));
  const auto [lowest, highest] = std::ranges::minmax(rates.values);
  RETURN_IF_ERROR(CheckRange(rates.name, lowest, kLowestSampleRate, kHighestSampleRate));
  if (highest != lowest)
    return absl::InvalidArgumentError("Data.SamplingRate differs between measurements; use one");
  layout.set_sample_rate(std::lround(lowest));
  return absl::OkStatus();
}

// A temperature is no reason to refuse a file.
void ReadTemperature(const NetcdfFile& file, const NetcdfIndices& lengths,
                     v1::Calibration& layout) {
  const absl::StatusOr<NetcdfVariable> kelvin = file.Load("RoomTemperature", lengths);
  if (!kelvin.ok()) return;
  const double celsius = kelvin->values[0] - 273.15;
  if (celsius >= kLowestCelsius && celsius <= kHighestCelsius)
    layout.set_temperature_celsius(std::round(1e6 * celsius) / 1e6);
}

// Each place of the source must have been heard at each place of the listener, once.
absl::Status Arrange(const NetcdfIndices& lengths, SofaSide& sources, const SofaSide& listeners,
                     v1::Calibration& layout) {
  const size_t measurements = lengths.at('M');
  const auto at_origin = [](const SofaSide& side) {
    return std::ranges::count(side.positions, solvers::Vec3{}) == std::ssize(side.positions);
  };
  if (at_origin(sources) && at_origin(listeners)) {
    sources.poses = measurements;
    std::iota(sources.pose_of.begin(), sources.pose_of.end(), 0);
  } else {
    SetPositions(sources.positions, listeners.positions, layout);
  }
  std::set<std::pair<int, int>> pairs;
  for (size_t i = 0; i < measurements; ++i) pairs.emplace(sources.pose_of[i], listeners.pose_of[i]);
  if (pairs.size() != measurements || int64_t{sources.poses} * listeners.poses != measurements) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "its %d measurements have the source in %d places and the listener in %d; zoned needs each "
        "pair of those exactly once",
        measurements, sources.poses, listeners.poses));
  }
  layout.set_loudspeakers(sources.poses * lengths.at('E'));
  layout.set_microphones(listeners.poses * lengths.at('R'));
  return absl::OkStatus();
}

absl::StatusOr<NetcdfVariable> ReadDelays(const NetcdfFile& file, const NetcdfIndices& lengths,
                                          v1::Calibration& layout) {
  NetcdfVariable delays = {.values = {0}};
  if (file.Has("Data.Delay")) {
    ASSIGN_OR_RETURN(delays, file.Load("Data.Delay", lengths));
  }
  const auto [least, most] = std::ranges::minmax(delays.values);
  for (const double each : {least, most})
    RETURN_IF_ERROR(CheckRange("Data.Delay", each, -kMaxResponseFrames, kMaxResponseFrames));
  layout.set_start_seconds(least / layout.sample_rate());
  layout.set_frames(layout.frames() + static_cast<int>(std::ceil(most - least)));
  if (least != 0 || most != 0)
    layout.add_notes(absl::StrFormat("Data.Delay of %g to %g samples is applied", least, most));
  for (double& each : delays.values) each -= least;
  return delays;
}

}  // namespace

absl::Status ReadSofa(const std::filesystem::path& path, ResponseSink& sink) {
  ASSIGN_OR_RETURN(const NetcdfFile file, NetcdfFile::Open(path));
  ASSIGN_OR_RETURN(const NetcdfVariable data, FindResponses(file));
  const size_t receivers = data.Length('R');
  const size_t emitters = data.Length('E');
  const size_t frames = data.Length('N');
  const NetcdfIndices lengths = {{'M', data.Length('M')}, {'R', receivers}, {'E', emitters}};
  v1::Calibration layout;
  layout.set_frames(frames);
  RETURN_IF_ERROR(ReadRate(file, lengths, layout));
  ReadTemperature(file, lengths, layout);
  ASSIGN_OR_RETURN(SofaSide sources, ReadSofaSide(file, "Source", "Emitter", lengths));
  ASSIGN_OR_RETURN(const SofaSide listeners, ReadSofaSide(file, "Listener", "Receiver", lengths));
  RETURN_IF_ERROR(Arrange(lengths, sources, listeners, layout));
  layout.add_notes(
      absl::StrFormat("its convention is %s, with the dimensions %s: emitters (%d) at each place "
                      "of the source (%d), "
                      "and receivers (%d) at each place of the listener (%d)",
                      Quoted(file.Attribute("", "SOFAConventions")), data.dimensions, emitters,
                      sources.poses, receivers, listeners.poses));
  ASSIGN_OR_RETURN(const NetcdfVariable delays, ReadDelays(file, lengths, layout));
  RETURN_IF_ERROR(sink.Begin(layout));

  const bool interleaved = data.dimensions.find('N') < data.dimensions.find('E');
  std::vector<float> block(emitters * frames);
  std::vector<float> samples(frames);
  for (size_t path_index = 0; path_index < lengths.at('M') * receivers * emitters; ++path_index) {
    const size_t m = path_index / emitters / receivers;
    const size_t r = path_index / emitters % receivers;
    const size_t e = path_index % emitters;
    if (e == 0) RETURN_IF_ERROR(file.Read(data, {{'M', m}, {'R', r}}, block));
    for (size_t n = 0; n < frames; ++n)
      samples[n] = block[interleaved ? n * emitters + e : e * frames + n];
    RETURN_IF_ERROR(sink.Add(
        sources.pose_of[m] * emitters + e, listeners.pose_of[m] * receivers + r,
        dsp::Delayed(samples, delays.At({{'M', m}, {'R', r}, {'E', e}}), layout.frames())));
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
