#include "render/prepared_subbands.h"

#include <algorithm>
#include <complex>
#include <numbers>

#include "render/denormals.h"
#include "render/partition_plan.h"

namespace zoned::render {
namespace {

constexpr int kTileFloats = kTileBins * kComplexFloats;

// Bounds the longest pass, and how long new filters may wait for their first.
constexpr int kMaxTailPartition = 512;

// Costs in vector operations, fitted to measurements.
constexpr double kHeadTapCost = 3.5;
// Of fetching a tap or a bin from beyond the nearer caches.
constexpr double kReadCost = 16;
// For each sample of a filter that has a tail.
constexpr double kTransformCost = 70;

// A head is read once for each run of samples, and a tail once for each partition's length.
int ChoosePartition(int length, int decimation, int block_frames) {
  const double run = std::clamp<double>(1.0 * block_frames / decimation, 1, kMaxRun);
  const double tap_cost = std::max(kHeadTapCost, kReadCost / run);
  int best = RoundUp(length, kTapsPerStep);
  double least = best * tap_cost;
  for (int partition = kMinTailPartition; partition < length && partition <= kMaxTailPartition;
       partition *= 2) {
    const double cost = partition * tap_cost + kTransformCost +
                        2 * kReadCost * DivideRoundingUp(length - partition, partition);
    if (cost >= least) continue;
    least = cost;
    best = partition;
  }
  return best;
}

// Lays out up to `count` taps of a group from `first_tap` on, times `factor`. They go to `places`,
// as [real, imaginary][lane], each `stride` floats after the last.
void GatherTaps(const dsp::SubbandFilters& filters, int subband, int first_loudspeaker,
                int first_tap, int count, std::complex<float> factor, float* places, int stride) {
  const int lanes = std::min(kLanes, filters.loudspeakers() - first_loudspeaker);
  for (int lane = 0; lane < lanes; ++lane) {
    const dsp::SubbandTaps& taps = filters.taps(subband, first_loudspeaker + lane);
    const int end = std::min(count, static_cast<int>(taps.size()) - first_tap);
    for (int tap = 0; tap < end; ++tap) {
      const std::complex<float> value = factor * taps[first_tap + tap];
      places[tap * stride + lane] = value.real();
      places[tap * stride + kLanes + lane] = value.imag();
    }
  }
}

int LongestFilter(const dsp::SubbandFilters& filters, int subband, int first, int count) {
  size_t longest = 0;
  for (int loudspeaker = first; loudspeaker < first + count; ++loudspeaker) {
    longest = std::max(longest, filters.taps(subband, loudspeaker).size());
  }
  return static_cast<int>(longest);
}

}  // namespace

PreparedSubbands::PreparedSubbands(const dsp::SubbandFilters& filters, int block_frames)
    : length_(std::max(filters.length(), 1)),
      partition_(ChoosePartition(length_, filters.bank()->decimation(), block_frames)) {
  const ScopedFlushDenormals flush;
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
  const int size = 2 * partition_;
  size_t taps = 0;
  size_t bins = 0;
  for (int band = 0; band < subbands.size(); ++band) {
    const int length = LongestFilter(filters, subbands[band], first_loudspeaker, lanes);
    if (length == 0) continue;
    const BandFilter& filter = group.filters.emplace_back(
        BandFilter{.band = band,
                   .length = std::min(RoundUp(length, kTapsPerStep), partition_),
                   .tail_partitions = (length - 1) / partition_});
    taps += filter.length;
    bins += filter.tail_partitions * size;
  }

  group.taps.resize(taps * kComplexFloats + kTapSlackFloats);
  group.spectra.resize(bins * kComplexFloats);
  dsp::AlignedVector<float> scratch(bins == 0 ? 0 : size * kComplexFloats);
  const Kernels& kernels = BestKernels();
  float* head = group.taps.data();
  float* tail = group.spectra.data();
  for (BandFilter& filter : group.filters) {
    // The mirrored subband doubles the real part. The kernels' carriers lag by (K - 1) / 2 samples
    // in the analysis and again in the synthesis, while the bank's lag by Lp - 1 in all.
    const int subband = subbands[filter.band];
    const std::complex<float> factor(
        2.0 * filters.bank()->Carrier(subband, bank_.places - bank_.prototype_taps));
    filter.taps = head;
    head += filter.length * kComplexFloats;
    GatherTaps(filters, subband, first_loudspeaker, 0, filter.length, factor, head - kComplexFloats,
               -kComplexFloats);

    filter.tail_spectra = tail;
    for (int partition = 0; partition < filter.tail_partitions; ++partition) {
      std::ranges::fill(scratch, 0.0F);
      // The division cancels the gain of the inverse transform.
      GatherTaps(filters, subband, first_loudspeaker, (partition + 1) * partition_, partition_,
                 factor / static_cast<float>(size), scratch.data(), kComplexFloats);
      kernels.transform(size, scratch.data(), tail + partition * kTileFloats,
                        filter.tail_partitions * kTileFloats);
    }
    tail += filter.tail_partitions * size * kComplexFloats;
  }
}

}  // namespace zoned::render
