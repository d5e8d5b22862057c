#include "render/prepared_filters.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/denormals.h"
#include "render/kernels.h"
#include "render/partition_plan.h"
#include "render/prepared_subbands.h"

namespace zoned::render {
namespace {

static_assert(kMaxBlockFrames <= kMaxTransformSize);

absl::Status CheckCount(int filters, const FilterLayout& layout) {
  if (filters == layout.loudspeakers) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "there are %d filters for %d loudspeakers; give one for each", filters, layout.loudspeakers));
}

absl::Status CheckFilters(const dsp::Signal& filters, const FilterLayout& layout) {
  RETURN_IF_ERROR(CheckCount(filters.channels(), layout));
  if (filters.frames() < 1 || filters.frames() > layout.max_taps) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the filters have %d taps; the engine takes 1 to %d", filters.frames(), layout.max_taps));
  }
  for (int loudspeaker = 0; loudspeaker < filters.channels(); ++loudspeaker) {
    const std::span<const float> taps = filters.channel(loudspeaker);
    const auto bad =
        std::find_if(taps.begin(), taps.end(), [](float tap) { return !std::isfinite(tap); });
    if (bad != taps.end()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("tap %d of the filter for loudspeaker %d is not a finite number",
                          bad - taps.begin(), loudspeaker));
    }
  }
  return absl::OkStatus();
}

absl::Status CheckFilters(const dsp::SubbandFilters& filters, const FilterLayout& layout) {
  RETURN_IF_ERROR(CheckCount(filters.loudspeakers(), layout));
  const int most = filters.bank()->SubbandLength(layout.max_taps);
  if (filters.length() > most) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a subband filter has %d taps; with this bank, an engine of %d taps takes up to %d",
        filters.length(), layout.max_taps, most));
  }
  for (int subband = 0; subband < filters.bank()->stored_subbands(); ++subband) {
    for (int loudspeaker = 0; loudspeaker < filters.loudspeakers(); ++loudspeaker) {
      const dsp::SubbandTaps& taps = filters.taps(subband, loudspeaker);
      const auto bad = std::find_if(taps.begin(), taps.end(), [](std::complex<float> tap) {
        return !std::isfinite(tap.real()) || !std::isfinite(tap.imag());
      });
      if (bad != taps.end()) {
        return absl::InvalidArgumentError(absl::StrFormat(
            "tap %d of the filter for loudspeaker %d in subband %d is not a finite number",
            bad - taps.begin(), loudspeaker, subband));
      }
    }
  }
  return absl::OkStatus();
}

// Lays one partition of one group out for Kernels::transform.
void GatherPartition(const dsp::Signal& filters, int group, int first_tap, int size,
                     float* scratch) {
  const int lanes = std::min(kLanes, filters.channels() - group * kLanes);
  const int taps = std::min(size, filters.frames() - first_tap);
  const float* const first = &filters.channel(group * kLanes)[first_tap];
  // Cancels the gain of the inverse transform.
  const float scale = 1.0F / size;
  std::fill_n(scratch, 2 * size * kLanes, 0.0F);
  // In short runs, so that the lines being written stay in cache for all lanes.
  constexpr int kRun = 64;
  for (int start = 0; start < taps; start += kRun) {
    const int end = std::min(taps, start + kRun);
    for (int lane = 0; lane < lanes; ++lane) {
      const float* const filter = first + lane * filters.frames();
      for (int tap = start; tap < end; ++tap)
        scratch[2 * tap * kLanes + lane] = scale * filter[tap];
    }
  }
}

}  // namespace

absl::Status FilterLayout::Validate() const {
  if (loudspeakers < 1 || loudspeakers > kMaxLoudspeakers) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "there are %d loudspeakers; the engine takes 1 to %d", loudspeakers, kMaxLoudspeakers));
  }
  if (max_taps < 1 || max_taps > kMaxTaps) {
    return absl::InvalidArgumentError(
        absl::StrFormat("max_taps is %d; choose a value from 1 to %d", max_taps, kMaxTaps));
  }
  if (block_frames < kMinBlockFrames || block_frames > kMaxBlockFrames ||
      !std::has_single_bit(static_cast<unsigned>(block_frames))) {
    return absl::InvalidArgumentError(
        absl::StrFormat("block_frames is %d; choose a power of two from %d to %d", block_frames,
                        kMinBlockFrames, kMaxBlockFrames));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const PreparedFilters>> PreparedFilters::Create(
    const dsp::Signal& filters, const FilterLayout& layout) {
  RETURN_IF_ERROR(layout.Validate());
  RETURN_IF_ERROR(CheckFilters(filters, layout));
  return std::shared_ptr<const PreparedFilters>(new PreparedFilters(filters, layout));
}

absl::StatusOr<std::shared_ptr<const PreparedFilters>> PreparedFilters::Create(
    const dsp::SubbandFilters& filters, const FilterLayout& layout) {
  RETURN_IF_ERROR(layout.Validate());
  RETURN_IF_ERROR(CheckFilters(filters, layout));
  return std::shared_ptr<const PreparedFilters>(new PreparedFilters(filters, layout));
}

PreparedFilters::PreparedFilters(const dsp::SubbandFilters& filters, const FilterLayout& layout)
    : layout_(layout),
      taps_(filters.bank()->ResponseLength(std::max(filters.length(), 1))),
      subbands_(std::make_shared<PreparedSubbands>(filters, layout.block_frames)) {}

PreparedFilters::PreparedFilters(const dsp::Signal& filters, const FilterLayout& layout)
    : layout_(layout), taps_(filters.frames()) {
  const ScopedFlushDenormals flush;
  const Kernels& kernels = BestKernels();
  const std::vector<Stage> plan = PlanPartitions(layout.max_taps, layout.block_frames);
  dsp::AlignedVector<float> scratch(2 * plan.back().size * kLanes);
  constexpr int kTileFloats = kTileBins * 2 * kLanes;
  for (const Stage& stage : plan) {
    StageSpectra& spectra = stages_.emplace_back();
    const int taps = std::max(0, taps_ - stage.first_tap);
    spectra.partitions = std::min(stage.partitions, DivideRoundingUp(taps, stage.size));
    for (int group = 0; group < GroupCount(layout.loudspeakers); ++group) {
      auto& bins = spectra.groups.emplace_back(spectra.partitions * stage.size * 2 * kLanes);
      for (int partition = 0; partition < spectra.partitions; ++partition) {
        GatherPartition(filters, group, stage.first_tap + partition * stage.size, stage.size,
                        scratch.data());
        kernels.transform(stage.size, scratch.data(), &bins[partition * kTileFloats],
                          spectra.partitions * kTileFloats);
      }
    }
  }
}

}  // namespace zoned::render
