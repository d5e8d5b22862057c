// How filters are cut into partitions: short ones first, for no latency, then longer ones, which
// cost less per tap.

#ifndef ZONED_RENDER_PARTITION_PLAN_H_
#define ZONED_RENDER_PARTITION_PLAN_H_

#include <vector>

namespace zoned::render {

// A run of partitions of one length.
struct Stage {
  // Taps in a partition, bins in its spectrum, and frames that one pass over the stage yields.
  int size = 0;
  int first_tap = 0;
  int partitions = 0;
};

// Bounds the longest pass, and so how uneven the load on blocks can be.
inline constexpr int kMaxStages = 3;

// The first stage has partitions of one block. Each later one starts at a tap equal to its size,
// so it needs no input newer than the block in which its output starts.
std::vector<Stage> PlanPartitions(int max_taps, int block_frames);

constexpr int DivideRoundingUp(int dividend, int divisor) {
  return (dividend + divisor - 1) / divisor;
}

}  // namespace zoned::render

#endif  // ZONED_RENDER_PARTITION_PLAN_H_
