#include "render/subband_tails.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <span>

namespace zoned::render {
namespace {

// With these gains, Kernels::mix adds a run. Real and imaginary parts count as a frame each.
constexpr std::array<float, 2 * kMaxRun> kOnes = [] {
  std::array<float, 2 * kMaxRun> ones{};
  ones.fill(1);
  return ones;
}();

}  // namespace

SubbandTails::SubbandTails(const PreparedSubbands& filters, int group, int stagger)
    : kernels_(BestKernels()), partition_(filters.partition()) {
  const std::span<const BandFilter> bands = filters.filters(group);
  const int size = 2 * partition_;
  for (int index = 0; index < bands.size(); ++index) {
    const int partitions = bands[index].tail_partitions;
    if (partitions == 0) continue;
    tails_.push_back({.index = index,
                      .band = bands[index].band,
                      .pass = {.size = size,
                               .filters = bands[index].tail_spectra,
                               .partitions = partitions,
                               .ring_size = partitions},
                      .inputs = std::vector<float>(2 * size * partitions),
                      .outputs = dsp::AlignedVector<float>(partition_ * kComplexFloats)});
    pass_cost_ += size * partitions;
  }
  if (tails_.empty()) return;
  has_passed_ = false;
  // Steps of the golden ratio spread any number of turns about evenly.
  position_ = static_cast<int>(stagger * std::numbers::phi * partition_) % partition_;
}

void SubbandTails::Skip(const BandHistory& history, int count, float* scratch) {
  if (tails_.empty()) return;
  static_assert(kMaxRun <= kMinTailPartition);
  position_ += count;
  if (position_ <= partition_) return;
  position_ -= partition_;
  TransformInputs(history, position_, scratch);
}

void SubbandTails::Add(const BandHistory& history, int count, float* scratch, float* outputs) {
  if (tails_.empty()) return;
  for (int done = 0; done < count;) {
    if (position_ == partition_) {
      TransformInputs(history, count - done, scratch);
      Pass(scratch);
      position_ = 0;
    }
    const int samples = std::min(count - done, partition_ - position_);
    for (const Tail& tail : tails_) {
      const std::array<const float*, 1> parts = {&tail.outputs[position_ * kComplexFloats]};
      kernels_.mix(parts, std::span(kOnes).first(2 * samples),
                   outputs + (tail.index * kMaxRun + done) * kComplexFloats);
    }
    position_ += samples;
    done += samples;
  }
}

void SubbandTails::Pass(float* scratch) {
  for (Tail& tail : tails_) {
    tail.pass.inputs = tail.inputs.data();
    kernels_.convolve_complex(tail.pass, scratch, tail.outputs.data());
  }
  has_passed_ = true;
}

void SubbandTails::TransformInputs(const BandHistory& history, int samples_ago, float* scratch) {
  const int size = 2 * partition_;
  // Here the bands are the lanes.
  for (int first = 0; first < tails_.size(); first += kLanes) {
    const int lanes = std::min(kLanes, static_cast<int>(tails_.size()) - first);
    if (lanes < kLanes) std::fill_n(scratch, size * kComplexFloats, 0.0F);
    for (int lane = 0; lane < lanes; ++lane) {
      const float* const input = history.Latest(tails_[first + lane].band, size + samples_ago);
#pragma GCC unroll 4
      for (int sample = 0; sample < size; ++sample) {
        scratch[sample * kComplexFloats + lane] = input[sample * kSubbandSampleFloats];
        scratch[sample * kComplexFloats + kLanes + lane] = input[sample * kSubbandSampleFloats + 1];
      }
    }
    kernels_.transform(size, scratch, scratch, kTileBins * kComplexFloats);
    for (int lane = 0; lane < lanes; ++lane) {
      Tail& tail = tails_[first + lane];
      const int ring_size = tail.pass.ring_size;
      tail.pass.newest = (tail.pass.newest + ring_size - 1) % ring_size;
      for (int tile = 0; tile < size / kTileBins; ++tile) {
        const float* const from = scratch + tile * kTileBins * kComplexFloats + lane;
        float* const to = &tail.inputs[(tile * ring_size + tail.pass.newest) * 2 * kTileBins];
#pragma GCC unroll 8
        for (int part = 0; part < 2 * kTileBins; ++part) to[part] = from[part * kLanes];
      }
    }
  }
}

}  // namespace zoned::render
