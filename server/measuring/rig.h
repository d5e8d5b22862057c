// Borrows the device, and turns sweeps through loudspeakers into impulse responses at microphones.

#ifndef ZONED_SERVER_MEASURING_RIG_H_
#define ZONED_SERVER_MEASURING_RIG_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "dsp/sweep.h"
#include "server/calibration/progress.h"
#include "server/playback.h"
#include "zoned/v1/measurement.pb.h"

namespace zoned::server {

struct RigOptions {
  const v1::Sweep& sweep;
  const google::protobuf::RepeatedPtrField<v1::MicrophoneInput>& microphones;
  int loudspeakers = 0;
  // For a sweep that states none.
  solvers::Band band;
  // The longest filter that a sweep will pass.
  int taps = 1;
  std::optional<v1::Loopback> loopback;
  std::optional<double> latency_seconds;
};

// What some loudspeakers play.
struct Feed {
  std::vector<int> loudspeakers;
  // A channel for each, which the sweep passes.
  dsp::Signal filters;
  // Far below this the sweep is kept from them.
  double lowest_hz = 0;
};

struct Heard {
  // A channel per microphone, from Rig::start_seconds() on.
  dsp::Signal responses;
  // The factor on the sweep, which has been divided out.
  double gain = 0;
  // Of each microphone's input.
  std::vector<float> peaks;
};

// The programs are silent for as long as it lives.
class Rig {
 public:
  // Borrows both.
  static absl::StatusOr<std::unique_ptr<Rig>> Open(Playback& playback, const Plan& plan,
                                                   const RigOptions& options);
  ~Rig();
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;

  // Plays the sweep as often as was asked, with the loudest loudspeaker at level_db(). A muted
  // loudspeaker stays silent. An empty feed gives the noise that the others' responses hold.
  absl::StatusOr<Heard> Hear(const Feed& feed, const std::function<absl::Status()>& go_on);

  double level_db() const { return level_db_; }
  double start_seconds() const;
  int frames() const { return frames_; }
  // The latest that the loopback gave, or the stated one.
  std::optional<double> latency_seconds() const { return latency_seconds_; }
  // About all sweeps so far.
  std::vector<std::string> Warnings() const;

 private:
  Rig(Playback& playback, const Plan& plan, dsp::Sweep sweep);

  absl::Status Wire(const RigOptions& options);
  absl::StatusOr<dsp::Signal> Record(const dsp::Signal& signal, const std::vector<int>& outputs,
                                     const std::function<absl::Status()>& go_on);
  absl::StatusOr<int> LatencyFrames(const dsp::Signal& recording);

  Playback& playback_;
  const Plan& plan_;
  const dsp::Sweep sweep_;
  bool has_device_ = false;
  render::StreamFormat format_;
  // By loudspeaker.
  std::vector<int> outputs_;
  // The microphones', and then any loopback's.
  std::vector<int> inputs_;
  // By microphone.
  std::vector<std::vector<float>> corrections_;
  std::optional<int> loopback_output_;
  std::optional<double> latency_seconds_;
  double level_db_ = 0;
  double master_gain_db_ = 0;
  int repeats_ = 1;
  int frames_ = 0;
  int recording_frames_ = 0;
  std::optional<dsp::Deconvolver> deconvolver_;
  int takes_ = 0;
  int repeated_takes_ = 0;
  int spoilt_takes_ = 0;
};

// The mean of the squared magnitude at `hertz`, of each channel.
std::vector<double> BandEnergies(const dsp::Signal& responses, int sample_rate,
                                 std::span<const double> hertz);

inline bool IsClipped(float peak) { return peak >= 0.99F; }

}  // namespace zoned::server

#endif  // ZONED_SERVER_MEASURING_RIG_H_
