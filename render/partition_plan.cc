#include "render/partition_plan.h"

#include "render/kernels.h"

namespace zoned::render {
namespace {

constexpr int kGrowth = 4;
// A stage's transforms take about as long as this many partitions.
constexpr int kStageCostInPartitions = 4;

}  // namespace

std::vector<Stage> PlanPartitions(int max_taps, int block_frames) {
  std::vector<Stage> stages = {{block_frames, 0, DivideRoundingUp(max_taps, block_frames)}};
  while (stages.size() < kMaxStages) {
    Stage& last = stages.back();
    const int size = last.size * kGrowth;
    if (size > kMaxTransformSize || size >= max_taps) break;
    const int kept = (size - last.first_tap) / last.size;
    const int added = DivideRoundingUp(max_taps - size, size);
    if (kept + added + kStageCostInPartitions >= last.partitions) break;
    last.partitions = kept;
    stages.push_back({size, size, added});
  }
  return stages;
}

}  // namespace zoned::render
