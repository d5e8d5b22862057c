// A program's subband filters and their bank, laid out for subband_kernels.h.

#ifndef ZONED_RENDER_PREPARED_SUBBANDS_H_
#define ZONED_RENDER_PREPARED_SUBBANDS_H_

#include <span>
#include <vector>

#include "dsp/aligned_vector.h"
#include "dsp/subband_filters.h"
#include "render/subband_kernels.h"

namespace zoned::render {

// Immutable. It is part of a PreparedFilters, which checks the filters first.
class PreparedSubbands {
 public:
  explicit PreparedSubbands(const dsp::SubbandFilters& filters);
  // What it hands out points into it.
  PreparedSubbands(const PreparedSubbands&) = delete;
  PreparedSubbands& operator=(const PreparedSubbands&) = delete;

  const PolyphaseBank& bank() const { return bank_; }
  // Of the longest BandFilter, or 1 if there is none.
  int length() const { return length_; }
  // For the bands that some loudspeaker of the group uses.
  std::span<const BandFilter> filters(int group) const { return groups_[group].filters; }

 private:
  struct Group {
    std::vector<BandFilter> filters;
    dsp::AlignedVector<float> taps;
  };

  // `subbands` has the subband of each band.
  void BuildTables(const dsp::GdftBank& bank, std::span<const int> subbands);
  void AddGroup(const dsp::SubbandFilters& filters, std::span<const int> subbands,
                int first_loudspeaker);

  PolyphaseBank bank_;
  std::vector<float> window_;
  dsp::AlignedVector<float> analysis_window_;
  dsp::AlignedVector<float> analysis_carriers_;
  std::vector<float> synthesis_carriers_;
  int length_ = 1;
  std::vector<Group> groups_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PREPARED_SUBBANDS_H_
