// What a device drives: anything that turns input channels into output channels in real time.

#ifndef ZONED_RENDER_PROCESSOR_H_
#define ZONED_RENDER_PROCESSOR_H_

#include <span>

namespace zoned::render {

// What a processor needs of a device.
struct StreamFormat {
  int sample_rate_hz = 48000;
  int outputs = 0;
  int inputs = 0;
  // The callback size that suits the processor best. A device may use any other.
  int block_frames = 256;

  bool operator==(const StreamFormat&) const = default;
};

// One callback's audio, as a pointer per channel to `frames` samples. No two channels overlap.
struct AudioBuffers {
  std::span<const float* const> inputs;
  std::span<float* const> outputs;
  int frames = 0;
};

class Processor {
 public:
  virtual ~Processor() = default;

  // Any thread. Never changes.
  virtual StreamFormat format() const = 0;

  // Audio thread. Writes every sample of every output; there may be more channels than format()
  // asks for. Must not allocate, free, lock, log or wait.
  virtual void Process(const AudioBuffers& buffers) = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PROCESSOR_H_
