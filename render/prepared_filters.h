// A program's filters, FIR or subband, laid out ahead of time so that the audio thread only reads
// them.

#ifndef ZONED_RENDER_PREPARED_FILTERS_H_
#define ZONED_RENDER_PREPARED_FILTERS_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "dsp/aligned_vector.h"
#include "dsp/signal.h"
#include "dsp/subband_filters.h"

namespace zoned::render {

class PreparedSubbands;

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
  // The same for subband filters of any bank, each with up to its SubbandLength(max_taps) finite
  // taps. Their response is longer than max_taps, by about twice the bank's delay.
  static absl::StatusOr<std::shared_ptr<const PreparedFilters>> Create(
      const dsp::SubbandFilters& filters, const FilterLayout& layout);

  const FilterLayout& layout() const { return layout_; }
  // The length of the response, with the bank's share if there is one.
  int taps() const { return taps_; }

  // Null for FIR filters. Subband filters have this instead of what follows.
  const PreparedSubbands* subbands() const { return subbands_.get(); }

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
  PreparedFilters(const dsp::SubbandFilters& filters, const FilterLayout& layout);

  FilterLayout layout_;
  int taps_;
  std::vector<StageSpectra> stages_;
  std::shared_ptr<const PreparedSubbands> subbands_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PREPARED_FILTERS_H_
