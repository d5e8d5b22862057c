#include "render/prepared_subbands.h"

#include <algorithm>
#include <complex>
#include <numbers>

namespace zoned::render {
namespace {

constexpr size_t kTapFloats = 2 * kLanes;

int LongestFilter(const dsp::SubbandFilters& filters, int subband, int first, int count) {
  size_t longest = 0;
  for (int loudspeaker = first; loudspeaker < first + count; ++loudspeaker) {
    longest = std::max(longest, filters.taps(subband, loudspeaker).size());
  }
  return static_cast<int>(longest);
}

}  // namespace

PreparedSubbands::PreparedSubbands(const dsp::SubbandFilters& filters) {
  std::vector<int> subbands;
  for (int subband = 0; subband < filters.bank()->stored_subbands(); ++subband) {
    if (LongestFilter(filters, subband, 0, filters.loudspeakers()) > 0) subbands.push_back(subband);
  }
  BuildTables(*filters.bank(), subbands);
  groups_.reserve(GroupCount(filters.loudspeakers()));
  for (int first = 0; first < filters.loudspeakers(); first += kLanes) {
    AddGroup(filters, subbands, first);
  }
}

void PreparedSubbands::BuildTables(const dsp::GdftBank& bank, std::span<const int> subbands) {
  const int places = bank.settings().subbands;
  bank_ = {.places = places,
           .decimation = bank.decimation(),
           .prototype_taps = bank.settings().prototype_taps,
           .bands = static_cast<int>(subbands.size())};

  const int row_floats = RoundUp(places, kLanes);
  analysis_window_.resize(bank_.rows() * row_floats);
  for (int tap = 0; tap < bank_.prototype_taps; ++tap) {
    // The prototype is symmetric, so the synthesis need not reverse it.
    window_.push_back(bank.prototype()[tap] * (tap / places % 2 == 0 ? 1 : -1));
    const int frame = bank_.rows() * places - 1 - tap;
    analysis_window_[frame / places * row_floats + frame % places] = window_.back();
  }

  const int pairs = places / 2;
  const int padded_pairs = RoundUp(pairs, kPairsPerStep);
  const int padded_bands = RoundUp(bank_.bands, kLanes);
  analysis_carriers_.resize(2 * pairs * padded_bands);
  synthesis_carriers_.resize(2 * padded_pairs * bank_.bands);
  for (int band = 0; band < bank_.bands; ++band) {
    const double theta = 2 * std::numbers::pi * (subbands[band] + 0.5) / places;
    for (int pair = 0; pair < pairs; ++pair) {
      const std::complex<double> carrier = std::polar(1.0, theta * (pair - (places - 1) / 2.0));
      analysis_carriers_[2 * pair * padded_bands + band] = carrier.real();
      analysis_carriers_[(2 * pair + 1) * padded_bands + band] = carrier.imag();
      synthesis_carriers_[2 * (band * padded_pairs + pair)] = carrier.real();
      synthesis_carriers_[2 * (band * padded_pairs + pair) + 1] = carrier.imag();
    }
  }

  bank_.window = window_.data();
  bank_.analysis_window = analysis_window_.data();
  bank_.analysis_carriers = analysis_carriers_.data();
  bank_.synthesis_carriers = synthesis_carriers_.data();
}

void PreparedSubbands::AddGroup(const dsp::SubbandFilters& filters, std::span<const int> subbands,
                                int first_loudspeaker) {
  const int lanes = std::min(kLanes, filters.loudspeakers() - first_loudspeaker);
  Group& group = groups_.emplace_back();
  size_t floats = kTapSlackFloats;
  for (int band = 0; band < subbands.size(); ++band) {
    const int length =
        RoundUp(LongestFilter(filters, subbands[band], first_loudspeaker, lanes), kTapsPerStep);
    if (length > 0) group.filters.push_back({.band = band, .length = length});
    floats += length * kTapFloats;
    length_ = std::max(length_, length);
  }

  group.taps.resize(floats);
  float* end = group.taps.data();
  for (BandFilter& filter : group.filters) {
    filter.taps = end;
    end += filter.length * kTapFloats;
    // The mirrored subband doubles the real part. The kernels' carriers lag by (K - 1) / 2 samples
    // in the analysis and again in the synthesis, while the bank's lag by Lp - 1 in all.
    const int subband = subbands[filter.band];
    const std::complex<float> factor(
        2.0 * filters.bank()->Carrier(subband, bank_.places - bank_.prototype_taps));
    for (int lane = 0; lane < lanes; ++lane) {
      const dsp::SubbandTaps& taps = filters.taps(subband, first_loudspeaker + lane);
      for (size_t tap = 0; tap < taps.size(); ++tap) {
        const std::complex<float> value = factor * taps[tap];
        float* const place = end - (tap + 1) * kTapFloats + lane;
        place[0] = value.real();
        place[kLanes] = value.imag();
      }
    }
  }
}

}  // namespace zoned::render
