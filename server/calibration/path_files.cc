#include "server/calibration/path_files.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/offline_filters.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "render/audio_file.h"
#include "server/calibration/rew_text.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

absl::Status CheckChannels(const std::string& name, int channels, const NamedFiles& files,
                           const Listed& listed, int first_channels) {
  const int wanted = files.microphones > 0  ? 1
                     : listed.table.empty() ? first_channels
                                            : listed.microphones;
  if (channels == wanted) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s has %d channel%s, but %s", Unquoted(name), channels, channels == 1 ? "" : "s",
      files.microphones > 0 ? "its name is of one microphone; export that channel alone"
      : listed.table.empty()
          ? absl::StrFormat("%s has %d; export all alike", Unquoted(files.names[0]), wanted)
          : absl::StrFormat("%s lists %d microphones; give a channel or a file for each",
                            listed.table, wanted)));
}

absl::StatusOr<RewResponse> ReadRew(const fs::path& file) {
  constexpr size_t kMostBytes = 128 << 20;
  ASSIGN_OR_RETURN(const std::string text, ReadTextFile(file, kMostBytes, LegacyText::kMask));
  absl::StatusOr<RewResponse> response = ParseRewText(text);
  RETURN_IF_ERROR(Prefixed(Unquoted(file.filename().string()) + ": ", response.status()));
  return response;
}

}  // namespace

absl::Status ReadAudioFiles(const fs::path& folder, const NamedFiles& files, const Listed& listed,
                            v1::Calibration layout, ResponseSink& sink) {
  const int per_loudspeaker = std::max(files.microphones, 1);
  for (int index = 0; index < std::ssize(files.names); ++index) {
    const std::string& name = files.names[index];
    ASSIGN_OR_RETURN(const render::Audio audio,
                     render::ReadAudioFile(folder / name, kMaxFileSamples));
    const dsp::Signal& signal = audio.signal;
    RETURN_IF_ERROR(CheckChannels(name, signal.channels(), files, listed,
                                  index == 0 ? signal.channels() : layout.microphones()));
    if (index == 0) {
      layout.set_sample_rate(audio.sample_rate_hz);
      layout.set_frames(signal.frames());
      layout.set_loudspeakers(files.loudspeakers);
      layout.set_microphones(per_loudspeaker * signal.channels());
      RETURN_IF_ERROR(Prefixed(Unquoted(name) + ": ", sink.Begin(layout)));
    } else if (audio.sample_rate_hz != layout.sample_rate() || signal.frames() != layout.frames()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s has %d frames at %d Hz, but %s has %d at %d Hz; export all alike",
                          Unquoted(name), signal.frames(), audio.sample_rate_hz,
                          Unquoted(files.names[0]), layout.frames(), layout.sample_rate()));
    }
    for (int channel = 0; channel < signal.channels(); ++channel) {
      RETURN_IF_ERROR(Prefixed(Unquoted(name) + ": ",
                               sink.Add(index / per_loudspeaker, index % per_loudspeaker + channel,
                                        signal.channel(channel))));
    }
  }
  return absl::OkStatus();
}

absl::Status ReadRewFiles(const fs::path& folder, const NamedFiles& files, const Listed& listed,
                          v1::Calibration layout, const Progress& progress, ResponseSink& sink) {
  RETURN_IF_ERROR(CheckChannels(files.names[0], 1, files, listed, 1));
  const int count = std::ssize(files.names);
  RewResponse first;
  double start = INFINITY;
  double end = -INFINITY;
  for (int index = 0; index < count; ++index) {
    if (progress) RETURN_IF_ERROR(progress("checking", 1.0 * index / count));
    const std::string name = Unquoted(files.names[index]);
    ASSIGN_OR_RETURN(const RewResponse response, ReadRew(folder / files.names[index]));
    if (index == 0) first = response;
    if (response.sample_rate != first.sample_rate) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s is at %d Hz, but %s at %d Hz; export all alike", name,
                          response.sample_rate, Unquoted(files.names[0]), first.sample_rate));
    }
    if (!response.has_timing_reference && count > 1 && layout.warnings().empty()) {
      layout.add_warnings(
          name + " was measured without a timing reference, so its delay against the others is " +
          "unknown and silent zones will fail; measure with a loopback or an acoustic reference");
    }
    start = std::min(start, response.start_seconds);
    end = std::max(end, response.start_seconds + 1.0 * response.samples.size() / first.sample_rate);
  }
  layout.set_sample_rate(first.sample_rate);
  layout.set_frames(std::lround((end - start) * first.sample_rate));
  layout.set_loudspeakers(files.loudspeakers);
  layout.set_microphones(count / files.loudspeakers);
  layout.set_start_seconds(start);
  layout.add_notes(absl::StrFormat("by their start times, the responses begin at %.9g s", start));
  RETURN_IF_ERROR(sink.Begin(layout));
  for (int index = 0; index < count; ++index) {
    ASSIGN_OR_RETURN(RewResponse response, ReadRew(folder / files.names[index]));
    const float gain = dsp::AmplitudeFromDb(response.offset_db - first.offset_db);
    for (float& sample : response.samples) sample *= gain;
    const double late_frames = std::max(response.start_seconds - start, 0.0) * first.sample_rate;
    RETURN_IF_ERROR(sink.Add(index / layout.microphones(), index % layout.microphones(),
                             dsp::Delayed(response.samples, late_frames, layout.frames())));
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
