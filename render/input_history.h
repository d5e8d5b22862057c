// A program's recent input, from which subband filters of any bank can catch up.

#ifndef ZONED_RENDER_INPUT_HISTORY_H_
#define ZONED_RENDER_INPUT_HISTORY_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "dsp/gdft_bank.h"
#include "render/prepared_filters.h"

namespace zoned::render {

// Frames count from the engine's first block. Those before the first Push() are silent.
class InputHistory {
 public:
  // Subband filters reach back by max_taps and a prototype, each rounded up to subband samples.
  explicit InputHistory(const FilterLayout& layout)
      : ring_(std::bit_ceil<unsigned>(layout.block_frames + layout.max_taps +
                                      dsp::kMaxPrototypeTaps + 4 * dsp::kMaxSubbands)) {}

  // --- Audio thread.

  // `block` rises by one with every call.
  void Push(std::span<const float> input, int64_t block) {
    block_start_ = block * static_cast<int64_t>(input.size());
    std::copy(input.begin(), input.end(), &ring_[Place(block_start_)]);
  }

  // The first frame of the latest block.
  int64_t block_start() const { return block_start_; }

  void Read(int64_t first_frame, std::span<float> samples) const {
    const size_t place = Place(first_frame);
    const size_t before_wrap = std::min(samples.size(), ring_.size() - place);
    std::copy_n(&ring_[place], before_wrap, samples.begin());
    std::copy_n(ring_.begin(), samples.size() - before_wrap, samples.begin() + before_wrap);
  }

 private:
  size_t Place(int64_t frame) const { return static_cast<size_t>(frame) & (ring_.size() - 1); }

  std::vector<float> ring_;
  int64_t block_start_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_INPUT_HISTORY_H_
