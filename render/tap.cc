#include "render/tap.h"

#include <algorithm>

#include "render/kernels.h"

namespace zoned::render {
namespace {

constexpr size_t kMostSamples = 4 << 20;
constexpr size_t kLeastBlocks = 4;

}  // namespace

Tap::Tap(const EngineConfig& config)
    : block_frames_(config.block_frames),
      bus_size_(static_cast<size_t>(GroupCount(config.loudspeakers)) * block_frames_ * kLanes),
      numbers_(std::max(
          std::min<size_t>(config.sample_rate_hz / block_frames_, kMostSamples / bus_size_),
          kLeastBlocks)),
      buses_(numbers_.size() * bus_size_) {}

void Tap::Push(int64_t block, std::span<const float> bus) {
  const uint64_t pushed = pushed_.load(std::memory_order_relaxed);
  if (pushed - popped_.load(std::memory_order_acquire) == numbers_.size()) return;
  const size_t slot = pushed % numbers_.size();
  numbers_[slot] = block;
  std::ranges::copy(bus, &buses_[slot * bus_size_]);
  pushed_.store(pushed + 1, std::memory_order_release);
}

std::optional<int64_t> Tap::Pop(dsp::Signal& signal, int first_frame) {
  const uint64_t popped = popped_.load(std::memory_order_relaxed);
  const uint64_t pushed = pushed_.load(std::memory_order_acquire);
  if (pushed == popped || pushed - popped == numbers_.size()) {
    popped_.store(pushed, std::memory_order_release);
    return std::nullopt;
  }
  const size_t slot = popped % numbers_.size();
  for (int channel = 0; channel < signal.channels(); ++channel) {
    const float* const lane =
        &buses_[slot * bus_size_ + channel / kLanes * block_frames_ * kLanes + channel % kLanes];
    const std::span<float> samples = signal.channel(channel).subspan(first_frame, block_frames_);
    for (int frame = 0; frame < block_frames_; ++frame) samples[frame] = lane[frame * kLanes];
  }
  const int64_t number = numbers_[slot];
  popped_.store(popped + 1, std::memory_order_release);
  return number;
}

}  // namespace zoned::render
