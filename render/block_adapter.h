// Serves callbacks of any size from a mixer that renders whole blocks, and maps its loudspeakers
// to the device's outputs.

#ifndef ZONED_RENDER_BLOCK_ADAPTER_H_
#define ZONED_RENDER_BLOCK_ADAPTER_H_

#include <atomic>
#include <vector>

#include "dsp/signal.h"
#include "render/engine_config.h"
#include "render/mixer.h"
#include "render/processor.h"

namespace zoned::render {

// A block is rendered when its first frame is asked for. If the callback ends before the block
// does, the block's inputs are not all there yet; from then on, inputs run one block late.
class BlockAdapter {
 public:
  explicit BlockAdapter(const EngineConfig& config);

  // Any thread.
  int latency_frames() const { return inputs_delayed_.load() ? inputs_.frames() : 0; }

  // Audio thread.
  void Process(const AudioBuffers& buffers, Mixer& mixer);

 private:
  static constexpr int kUnmapped = -1;

  void StoreInputs(const AudioBuffers& buffers, int first_frame, int frames);
  void WriteOutputs(const AudioBuffers& buffers, int first_frame, int frames,
                    const Mixer& mixer) const;

  std::vector<int> loudspeaker_of_output_;
  // One block.
  dsp::Signal inputs_;
  // Frames of the current block that have been handed out.
  int position_ = 0;
  std::atomic<bool> inputs_delayed_ = false;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_BLOCK_ADAPTER_H_
