#include "server/measuring/rig.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numbers>
#include <set>
#include <thread>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/frequency_response.h"
#include "dsp/offline_filters.h"
#include "dsp/status_macros.h"
#include "dsp/window.h"
#include "render/probe.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/measuring/microphone_correction.h"
#include "solvers/arrival.h"

namespace zoned::server {
namespace {

// Ahead of each sweep, for the device's fade.
constexpr double kSilenceSeconds = 0.1;
// Kept ahead of time zero, since a band-limited impulse rises before it.
constexpr double kLeadSeconds = 0.01;
constexpr double kMostLatencySeconds = 0.35;

double OrDefault(double value, double usual) { return value == 0 ? usual : value; }

absl::StatusOr<dsp::Sweep> SweepOf(const RigOptions& options, int rate) {
  const v1::Sweep& given = options.sweep;
  const double seconds = OrDefault(given.seconds(), 2);
  const double low_hz = OrDefault(given.band().low_hz(), options.band.low_hz);
  const double high_hz = OrDefault(given.band().high_hz(), options.band.high_hz);
  RETURN_IF_ERROR(CheckRange("sweep.seconds", seconds, 0.2, 20));
  RETURN_IF_ERROR(CheckRange("sweep.band.high_hz", high_hz, 20, rate / 2.0));
  RETURN_IF_ERROR(CheckRange("sweep.band.low_hz", low_hz, 10, high_hz / 2));
  return dsp::Sweep(rate, seconds, low_hz, high_hz);
}

// A microphone is of minimum phase, near enough, so its magnitude gives its inverse.
absl::StatusOr<std::vector<float>> CorrectionOf(const v1::MicrophoneInput& microphone, int rate) {
  RETURN_IF_ERROR(CheckRange("sensitivity_db", microphone.sensitivity_db(), -60, 60));
  if (microphone.correction_file().empty())
    return std::vector<float>(1, dsp::AmplitudeFromDb(-microphone.sensitivity_db()));
  auto curve = ParseMicrophoneCorrection(microphone.correction_file());
  RETURN_IF_ERROR(Prefixed("correction_file: ", curve.status()));
  const solvers::Target response = {.amplitude = 1, .curve = *std::move(curve)};
  const auto gain_db = [&](double hertz) {
    return -microphone.sensitivity_db() - dsp::DbFromAmplitude(response.AmplitudeAt(hertz));
  };
  return dsp::MinimumPhaseFilter(gain_db, rate, rate > 48000 ? 16384 : 4096);
}

float PeakOf(std::span<const float> samples) {
  float peak = 0;
  for (const float sample : samples) peak = std::max(peak, std::abs(sample));
  return peak;
}

}  // namespace

Rig::Rig(Playback& playback, const Plan& plan, dsp::Sweep sweep)
    : playback_(playback), plan_(plan), sweep_(std::move(sweep)), format_(plan.engine.format()) {}

Rig::~Rig() {
  if (has_device_) playback_.TakeDeviceBack();
}

absl::Status Rig::Wire(const RigOptions& options) {
  const std::vector<int>& map = plan_.engine.channel_map;
  for (int index = 0; index < options.loudspeakers; ++index)
    outputs_.push_back(index < std::ssize(map) ? map[index] : index);
  std::set<int> used(outputs_.begin(), outputs_.end());
  if (used.size() != outputs_.size()) {
    return absl::FailedPreconditionError(
        "the scene's output.channels use an output of one of the further loudspeakers; apply a "
        "scene with as many loudspeakers, or with plain wiring");
  }
  RETURN_IF_ERROR(
      CheckRange("the number of microphones", options.microphones.size(), 1, kMaxRoundMicrophones));
  for (const v1::MicrophoneInput& microphone : options.microphones) {
    const std::string field = absl::StrFormat("microphones[%d].", inputs_.size());
    RETURN_IF_ERROR(CheckRange(field + "input", microphone.input(), 0, render::kMaxChannels - 1));
    if (std::ranges::count(inputs_, microphone.input()) > 0) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%sinput is %d again; name each once", field, microphone.input()));
    }
    inputs_.push_back(microphone.input());
    auto correction = CorrectionOf(microphone, format_.sample_rate_hz);
    RETURN_IF_ERROR(Prefixed(field, correction.status()));
    corrections_.push_back(*std::move(correction));
  }
  if (const auto& loopback = options.loopback) {
    RETURN_IF_ERROR(CheckRange("loopback.output", loopback->output(), 0, render::kMaxChannels - 1));
    RETURN_IF_ERROR(CheckRange("loopback.input", loopback->input(), 0, render::kMaxChannels - 1));
    if (!used.insert(loopback->output()).second ||
        std::ranges::count(inputs_, loopback->input()) > 0) {
      return absl::InvalidArgumentError(
          "loopback shares a channel with a loudspeaker or a microphone; give it spare ones");
    }
    loopback_output_ = loopback->output();
    inputs_.push_back(loopback->input());
  }
  format_.outputs = std::max(format_.outputs, *used.rbegin() + 1);
  format_.inputs = std::max(format_.inputs, std::ranges::max(inputs_) + 1);
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Rig>> Rig::Open(Playback& playback, const Plan& plan,
                                               const RigOptions& options) {
  const int rate = plan.engine.sample_rate_hz;
  const v1::Sweep& given = options.sweep;
  ASSIGN_OR_RETURN(dsp::Sweep sweep, SweepOf(options, rate));
  std::unique_ptr<Rig> rig(new Rig(playback, plan, std::move(sweep)));
  RETURN_IF_ERROR(rig->Wire(options));
  const double ceiling_db = std::min(plan.engine.ceiling_db, -6.0);
  const double level_db = given.has_level_db() ? given.level_db() : std::min(ceiling_db, -20.0);
  const double response_seconds = OrDefault(given.response_seconds(), 0.5);
  RETURN_IF_ERROR(CheckRange("sweep.level_db", level_db, -80, ceiling_db));
  RETURN_IF_ERROR(CheckRange("sweep.repeats", given.repeats(), 0, 16));
  RETURN_IF_ERROR(CheckRange("sweep.response_seconds", response_seconds, 0.05, 5));
  RETURN_IF_ERROR(CheckRange("latency_seconds", options.latency_seconds.value_or(0), 0, 2));
  rig->repeats_ = std::max(given.repeats(), 1);
  rig->latency_seconds_ = options.latency_seconds;
  const bool timed = options.loopback || options.latency_seconds;
  rig->frames_ =
      options.taps +
      std::lround(rate * (kLeadSeconds + response_seconds + (timed ? 0 : kMostLatencySeconds)));
  rig->recording_frames_ =
      std::ssize(rig->sweep_.samples()) + options.taps +
      std::lround(rate * (kSilenceSeconds + response_seconds +
                          options.latency_seconds.value_or(kMostLatencySeconds)));
  const int64_t channels =
      std::max<int64_t>(rig->inputs_.size(), options.taps > 1 ? options.loudspeakers : 1);
  if (rig->recording_frames_ * channels > kMaxFileSamples) {
    return absl::ResourceExhaustedError(absl::StrFormat(
        "a sweep on %d channels is past the limit of %d samples; lower sweep.seconds", channels,
        kMaxFileSamples));
  }
  rig->deconvolver_.emplace(rig->sweep_, rig->recording_frames_);

  v1::Status status;
  playback.Describe(status);
  if (status.device().is_virtual()) {
    return absl::FailedPreconditionError(
        "the device is virtual, and has no microphones; start zoned serve with --device NAME");
  }
  if (status.master().muted())
    return absl::FailedPreconditionError("the master is muted; unmute it to play sweeps");
  rig->master_gain_db_ = std::min(status.master().gain_db(), 0.0);
  rig->level_db_ = level_db + rig->master_gain_db_;
  RETURN_IF_ERROR(playback.LendDevice(rig->format_));
  rig->has_device_ = true;
  return rig;
}

double Rig::start_seconds() const {
  return -std::round(kLeadSeconds * format_.sample_rate_hz) / format_.sample_rate_hz;
}

absl::StatusOr<dsp::Signal> Rig::Record(const dsp::Signal& signal, const std::vector<int>& outputs,
                                        const std::function<absl::Status()>& go_on) {
  constexpr int kMostTries = 3;
  constexpr std::chrono::milliseconds kPoll(10);
  // Time for the programs' echoes to end, and for a new stream to settle.
  const int wait_frames = takes_++ == 0 ? format_.sample_rate_hz / 2 : 0;
  const int start_frame = wait_frames + std::lround(kSilenceSeconds * format_.sample_rate_hz);
  for (int tries = 1;; ++tries) {
    ASSIGN_OR_RETURN(const auto probe,
                     render::Probe::Create({format_, signal, outputs, start_frame, inputs_,
                                            wait_frames + recording_frames_},
                                           1.001 * dsp::AmplitudeFromDb(level_db_)));
    v1::Status status;
    playback_.Describe(status);
    const int64_t dropouts = status.device().dropouts();
    playback_.PlayOnLentDevice(probe);
    while (!probe->finished()) {
      std::this_thread::sleep_for(kPoll);
      RETURN_IF_ERROR(go_on());
      RETURN_IF_ERROR(playback_.CheckDevice());
      status.Clear();
      playback_.Describe(status);
      if (status.master().muted() || status.master().gain_db() < master_gain_db_)
        return absl::AbortedError("the master was muted or turned down, which ended the sweeps");
    }
    if (status.device().dropouts() != dropouts && !outputs.empty()) {
      ++(tries < kMostTries ? repeated_takes_ : spoilt_takes_);
      if (tries < kMostTries) continue;
    }
    if (!probe->recording().IsFinite())
      return absl::DataLossError("the device gave samples that are not finite; check its driver");
    dsp::Signal recording(std::ssize(inputs_), recording_frames_);
    for (int channel = 0; channel < recording.channels(); ++channel) {
      std::ranges::copy(probe->recording().channel(channel).subspan(wait_frames),
                        recording.channel(channel).begin());
    }
    return recording;
  }
}

absl::StatusOr<int> Rig::LatencyFrames(const dsp::Signal& recording) {
  const int rate = format_.sample_rate_hz;
  if (loopback_output_) {
    const auto response = deconvolver_->Apply(recording.channel(recording.channels() - 1))
                              .subspan(std::lround(kSilenceSeconds * rate));
    const int peak = std::ranges::max_element(response, {}, [](float x) { return std::abs(x); }) -
                     response.begin();
    if (!solvers::HasPeak(response) || peak >= kMostLatencySeconds * rate) {
      return absl::FailedPreconditionError(absl::StrFormat(
          "the sweep on output %d did not come back on input %d within %g s; check the loopback's "
          "cable",
          *loopback_output_, inputs_.back(), kMostLatencySeconds));
    }
    latency_seconds_ = 1.0 * peak / rate;
  }
  return std::lround(latency_seconds_.value_or(0) * rate);
}

absl::StatusOr<Heard> Rig::Hear(const Feed& feed, const std::function<absl::Status()>& go_on) {
  const int rate = format_.sample_rate_hz;
  std::vector<float> sweep(sweep_.samples().begin(), sweep_.samples().end());
  for (int n = 0; n < std::ssize(sweep); ++n) {
    sweep[n] *= dsp::CosineRamp(sweep_.HertzAt(n), feed.lowest_hz / 2,
                                feed.lowest_hz / std::numbers::sqrt2);
  }
  const int count = std::ssize(feed.loudspeakers);
  std::vector<int> outputs;
  dsp::Signal signal(count + (loopback_output_ ? 1 : 0),
                     std::ssize(sweep) + std::max(feed.filters.frames() - 1, 0));
  for (int channel = 0; channel < count; ++channel) {
    const int loudspeaker = feed.loudspeakers[channel];
    outputs.push_back(outputs_[loudspeaker]);
    if (loudspeaker < std::ssize(plan_.channels) && plan_.channels[loudspeaker].muted) continue;
    std::ranges::copy(dsp::Convolve(sweep, feed.filters.channel(channel)),
                      signal.channel(channel).begin());
  }
  const double level = dsp::AmplitudeFromDb(level_db_);
  const int microphones = std::ssize(corrections_);
  Heard heard = {dsp::Signal(microphones, frames_), level / OrDefault(PeakOf(signal.samples()), 1),
                 std::vector<float>(microphones)};
  for (float& sample : signal.samples()) sample *= heard.gain;
  if (loopback_output_) {
    outputs.push_back(*loopback_output_);
    std::ranges::transform(sweep_.samples(), signal.channel(count).begin(),
                           [&](float sample) { return level * sample; });
  }

  for (int repeat = 0; repeat < repeats_; ++repeat) {
    ASSIGN_OR_RETURN(const dsp::Signal recording, Record(signal, outputs, go_on));
    ASSIGN_OR_RETURN(const int latency_frames, LatencyFrames(recording));
    const int first = std::lround((kSilenceSeconds + start_seconds()) * rate) + latency_frames;
    for (int index = 0; index < microphones; ++index) {
      heard.peaks[index] = std::max(heard.peaks[index], PeakOf(recording.channel(index)));
      const std::vector<float> response =
          dsp::Convolve(deconvolver_->Apply(recording.channel(index)).subspan(first, frames_),
                        corrections_[index]);
      for (int n = 0; n < frames_; ++n)
        heard.responses.channel(index)[n] += response[n] / (heard.gain * repeats_);
    }
  }
  return heard;
}

std::vector<std::string> Rig::Warnings() const {
  if (spoilt_takes_ > 0) {
    return {
        absl::StrFormat("the device kept dropping out during %d of the sweeps, which may be "
                        "wrong; measure again while the machine is idle",
                        spoilt_takes_)};
  }
  if (repeated_takes_ == 0 || loopback_output_) return {};
  return {
      "the device dropped out, and a sweep was repeated; on some devices that shifts the "
      "latency, which only a loopback would show"};
}

std::vector<double> BandEnergies(const dsp::Signal& responses, int sample_rate,
                                 std::span<const double> hertz) {
  dsp::FrequencyResponse spectrum(responses.frames(), sample_rate, hertz);
  std::vector<double> energies(responses.channels());
  for (int channel = 0; channel < responses.channels(); ++channel) {
    for (const std::complex<double> value : spectrum.Evaluate(responses.channel(channel)))
      energies[channel] += std::norm(value) / hertz.size();
  }
  return energies;
}

}  // namespace zoned::server
