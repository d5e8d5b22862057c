// A program's subband filters and their bank, laid out for subband_kernels.h.

#ifndef ZONED_RENDER_PREPARED_SUBBANDS_H_
#define ZONED_RENDER_PREPARED_SUBBANDS_H_

#include <span>
#include <vector>

#include "dsp/aligned_vector.h"
#include "dsp/subband_filters.h"
#include "render/subband_kernels.h"

namespace zoned::render {

inline constexpr int kMinTailPartition = 16;

// Immutable. It is part of a PreparedFilters, which checks the filters first.
class PreparedSubbands {
 public:
  PreparedSubbands(const dsp::SubbandFilters& filters, int block_frames);
  // What it hands out points into it.
  PreparedSubbands(const PreparedSubbands&) = delete;
  PreparedSubbands& operator=(const PreparedSubbands&) = delete;

  const PolyphaseBank& bank() const { return bank_; }
  // Of the longest filter, and at least 1.
  int length() const { return length_; }
  // No head is longer. It is a power of two, if any filter has a tail.
  int partition() const { return partition_; }
  bool has_tails() const { return length_ > partition_; }
  // For the bands that some loudspeaker of the group uses.
  std::span<const BandFilter> filters(int group) const { return groups_[group].filters; }

 private:
  struct Group {
    std::vector<BandFilter> filters;
    dsp::AlignedVector<float> taps;
    dsp::AlignedVector<float> spectra;
  };

  // `subbands` has the subband of each band.
  void BuildTables(const dsp::GdftBank& bank, std::span<const int> subbands);
  void AddGroup(const dsp::SubbandFilters& filters, std::span<const int> subbands,
                int first_loudspeaker);

  int length_;
  int partition_;
  PolyphaseBank bank_;
  std::vector<float> window_;
  dsp::AlignedVector<float> analysis_window_;
  dsp::AlignedVector<float> analysis_carriers_;
  std::vector<float> synthesis_carriers_;
  std::vector<Group> groups_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PREPARED_SUBBANDS_H_
