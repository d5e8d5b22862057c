#include "render/offline.h"

#include <algorithm>
#include <vector>

#include "dsp/status_macros.h"

namespace zoned::render {

absl::Status RenderOffline(Engine& engine, int64_t frames,
                           const std::function<absl::Status(const dsp::Signal&)>& consume) {
  engine.SkipOpeningRamp();
  dsp::Signal piece;
  std::vector<float*> outputs(engine.format().outputs);
  for (int64_t done = 0; done < frames; done += piece.frames()) {
    const int length = static_cast<int>(std::min<int64_t>(kMaxBlockFrames, frames - done));
    if (length != piece.frames()) {
      piece = dsp::Signal(static_cast<int>(outputs.size()), length);
      for (int output = 0; output < outputs.size(); ++output) {
        outputs[output] = piece.channel(output).data();
      }
    }
    engine.Process({.outputs = outputs, .frames = length});
    RETURN_IF_ERROR(consume(piece));
  }
  return absl::OkStatus();
}

}  // namespace zoned::render
