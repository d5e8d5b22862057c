// A program's FIR filters, transformed ahead of time so that the audio thread only reads them.

#ifndef ZONED_RENDER_PREPARED_FILTERS_H_
#define ZONED_RENDER_PREPARED_FILTERS_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "dsp/aligned_vector.h"
#include "dsp/signal.h"

namespace zoned::render {

inline constexpr int kMaxLoudspeakers = 1024;
inline constexpr int kMaxTaps = 1 << 20;
inline constexpr int kMinBlockFrames = 16;
inline constexpr int kMaxBlockFrames = 8192;

// All that preparation needs to know of an engine. Filters fit every engine with an equal layout.
struct FilterLayout {
  int loudspeakers = 0;
  int max_taps = 0;
  // A power of two.
  int block_frames = 256;

  absl::Status Validate() const;
  bool operator==(const FilterLayout&) const = default;
};

// Immutable, so any number of threads, slots and engines may share one.
class PreparedFilters {
 public:
  // `filters` has a channel per loudspeaker and 1 to max_taps finite taps. Any thread but the
  // audio thread.
  static absl::StatusOr<std::shared_ptr<const PreparedFilters>> Create(const dsp::Signal& filters,
                                                                       const FilterLayout& layout);

  const FilterLayout& layout() const { return layout_; }
  int taps() const { return taps_; }

  // For the convolver: how many partitions of a stage (partition_plan.h) hold taps, and their
  // spectra for a group of loudspeakers (kernels.h).
  int partitions(int stage) const { return stages_[stage].partitions; }
  const float* spectra(int stage, int group) const { return stages_[stage].groups[group].data(); }

 private:
  struct StageSpectra {
    int partitions = 0;
    std::vector<dsp::AlignedVector<float>> groups;
  };

  PreparedFilters(const dsp::Signal& filters, const FilterLayout& layout);

  FilterLayout layout_;
  int taps_;
  std::vector<StageSpectra> stages_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PREPARED_FILTERS_H_
