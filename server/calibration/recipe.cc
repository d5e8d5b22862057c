#include "server/calibration/recipe.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "server/limits.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

absl::StatusOr<solvers::SurveyFindings> Survey(const Responses& original,
                                               const Progress& progress) {
  const v1::Calibration& layout = original.layout;
  solvers::ResponseSurvey survey(layout.sample_rate(), layout.frames());
  RETURN_IF_ERROR(original.Visit(
      "surveying", progress, [&](int loudspeaker, int microphone, std::span<const float> samples) {
        survey.Add(samples, layout.microphone_positions().empty()
                                ? 0
                                : Length(FromProto(layout.microphone_positions(microphone)) -
                                         FromProto(layout.loudspeaker_positions(loudspeaker))));
        return absl::OkStatus();
      }));
  return survey.Findings();
}

void Clean(const solvers::SurveyFindings& findings, solvers::Conditioning& conditioning,
           v1::Calibration& description) {
  const double frames_per_ms = conditioning.from_rate / 1000.0;
  if (findings.offset > 0) {
    conditioning.remove_offset = true;
    description.add_notes(absl::StrFormat("a constant offset of about %.0f dBFS is removed",
                                          dsp::DbFromAmplitude(findings.offset)));
  }
  conditioning.first_frame = findings.spare_frames;
  if (findings.spare_frames > 0) {
    // Files that state their time zero are expected to have a lead.
    *(description.start_seconds() == 0 ? description.add_warnings() : description.add_notes()) =
        absl::StrFormat("all responses start late, so the first %.1f ms of each are cut",
                        findings.spare_frames / frames_per_ms);
  }
  if (findings.floor_frame <= conditioning.first_frame) return;
  const int length = *findings.floor_frame - conditioning.first_frame;
  conditioning.fade_frame = *findings.floor_frame;
  conditioning.end_frame = std::min(conditioning.end_frame, conditioning.fade_frame + length / 3);
  description.add_notes(absl::StrFormat(
      "the decay meets the noise after %.0f ms, and is faded out by %.0f ms",
      length / frames_per_ms, (conditioning.end_frame - conditioning.first_frame) / frames_per_ms));
}

void Shorten(double seconds, solvers::Conditioning& conditioning, v1::Calibration& description) {
  const int length = std::lround(seconds * conditioning.from_rate);
  if (conditioning.first_frame + length >= conditioning.end_frame) return;
  conditioning.end_frame = conditioning.first_frame + length;
  conditioning.fade_frame = std::min(conditioning.fade_frame, conditioning.end_frame - length / 4);
  description.add_notes(absl::StrFormat("as asked, the responses are faded out by %g s", seconds));
}

absl::Status ChooseRate(const v1::ImportOptions& options, solvers::Conditioning& conditioning,
                        v1::Calibration& description) {
  constexpr int64_t kComfortableSamples = kMaxCalibrationSamples / 2;
  const auto samples = [&] {
    return int64_t{conditioning.frames()} * description.loudspeakers() * description.microphones();
  };
  if (options.sample_rate() != 0) conditioning.to_rate = options.sample_rate();
  for (const int rate : {48000, 32000, 24000, 16000, 12000, 8000}) {
    if (options.sample_rate() == 0 && !options.raw() && samples() > kComfortableSamples)
      conditioning.to_rate = std::min(conditioning.to_rate, rate);
  }
  if (samples() > kMaxCalibrationSamples || conditioning.frames() < 1) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "the responses would have %d samples, and the limit is 1 to %d; give another sample_rate "
        "or max_seconds",
        samples(), kMaxCalibrationSamples));
  }
  if (conditioning.to_rate == conditioning.from_rate) return absl::OkStatus();
  const std::string resampled = absl::StrFormat("the responses are resampled from %d Hz to %d Hz",
                                                conditioning.from_rate, conditioning.to_rate);
  if (options.sample_rate() != 0) {
    description.add_notes(resampled);
  } else {
    description.add_warnings(absl::StrFormat(
        "to fit in memory %s, so a design's band must end by %.0f Hz; to go higher, import them "
        "with a shorter max_seconds",
        resampled, 0.45 * conditioning.to_rate));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<solvers::Conditioning> ChooseConditioning(const Responses& original,
                                                         const v1::ImportOptions& options,
                                                         const Progress& progress,
                                                         v1::Calibration& description) {
  ASSIGN_OR_RETURN(const solvers::SurveyFindings findings, Survey(original, progress));
  description.set_decay_seconds(findings.decay_seconds);
  solvers::Conditioning conditioning = {.from_rate = description.sample_rate(),
                                        .to_rate = description.sample_rate(),
                                        .fade_frame = description.frames(),
                                        .end_frame = description.frames()};
  if (!options.raw()) Clean(findings, conditioning, description);
  if (options.max_seconds() > 0) Shorten(options.max_seconds(), conditioning, description);
  RETURN_IF_ERROR(ChooseRate(options, conditioning, description));
  if (conditioning.remove_offset || conditioning.first_frame > 0 ||
      conditioning.fade_frame < description.frames() ||
      conditioning.to_rate != conditioning.from_rate) {
    v1::OriginalResponses& before = *description.mutable_original();
    before.set_sample_rate(description.sample_rate());
    before.set_frames(description.frames());
    before.set_start_seconds(description.start_seconds());
  }
  description.set_start_seconds(description.start_seconds() +
                                1.0 * conditioning.first_frame / conditioning.from_rate);
  description.set_sample_rate(conditioning.to_rate);
  description.set_frames(conditioning.frames());
  return conditioning;
}

}  // namespace zoned::server
