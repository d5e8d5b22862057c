// Plays a test signal once, and records the device's inputs in step with it.

#ifndef ZONED_RENDER_PROBE_H_
#define ZONED_RENDER_PROBE_H_

#include <atomic>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "dsp/signal.h"
#include "render/processor.h"

namespace zoned::render {

class Probe final : public Processor {
 public:
  struct Script {
    StreamFormat format;
    // It begins at `start_frame` of the recording, and has a channel for each of `outputs`.
    dsp::Signal signal;
    std::vector<int> outputs;
    int start_frame = 0;
    std::vector<int> inputs;
    int recording_frames = 0;
  };

  // There is no limiter behind it, so it refuses a sample that is not finite or passes `ceiling`.
  static absl::StatusOr<std::shared_ptr<Probe>> Create(Script script, float ceiling);

  // --- Any thread.

  StreamFormat format() const override { return script_.format; }
  bool finished() const { return position_ == script_.recording_frames; }
  // A channel for each of the script's inputs. Only once it has finished.
  const dsp::Signal& recording() const { return recording_; }

  // --- Audio thread.

  void Process(const AudioBuffers& buffers) override;

 private:
  explicit Probe(Script script);

  const Script script_;
  dsp::Signal recording_;
  std::atomic<int> position_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PROBE_H_
