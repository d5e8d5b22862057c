// A copy of what the engine sends to the loudspeakers, for one reader on another thread.

#ifndef ZONED_RENDER_TAP_H_
#define ZONED_RENDER_TAP_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dsp/signal.h"
#include "render/engine_config.h"

namespace zoned::render {

// A ring of blocks. Both sides are wait-free.
class Tap {
 public:
  // It holds a second, or less of a very large array.
  explicit Tap(const EngineConfig& config);

  // --- Audio thread.

  // `bus` is [group][frame][lane]. A full ring drops it.
  void Push(int64_t block, std::span<const float> bus);

  // --- The reader.

  // Copies the oldest block to `first_frame` of `signal`, which has a channel per loudspeaker, and
  // returns the engine's number for it. A ring that has filled up is emptied instead, as it is
  // stale.
  std::optional<int64_t> Pop(dsp::Signal& signal, int first_frame);

 private:
  const int block_frames_;
  const size_t bus_size_;
  std::vector<int64_t> numbers_;
  std::vector<float> buses_;
  std::atomic<uint64_t> pushed_ = 0;
  std::atomic<uint64_t> popped_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_TAP_H_
