#include "render/subband_voice.h"

#include <algorithm>
#include <array>
#include <bit>

namespace zoned::render {
namespace {

constexpr int kRunFloats = kMaxRun * kComplexFloats;

// Of catching up with one subband sample, in the unit of the budget, which takes about as long as
// 16 vector operations.
int CatchUpCost(const PolyphaseBank& bank, int groups_with_tails) {
  const int fold = bank.rows() * GroupCount(bank.places);
  const int transform = 4 * bank.places * GroupCount(bank.bands);
  return 1 + (fold + transform) / 16 + bank.bands * (1 + groups_with_tails);
}

}  // namespace

SubbandVoice::SubbandVoice(const PreparedFilters& filters, int stagger)
    : filters_(*filters.subbands()),
      bank_(filters_.bank()),
      kernels_(BestSubbandKernels()),
      mix_kernels_(BestKernels()),
      block_frames_(filters.layout().block_frames),
      samples_(bank_.bands, (filters_.has_tails() ? 2 : 1) * filters_.partition() + kMaxRun),
      sums_(GroupCount(filters.layout().loudspeakers),
            dsp::AlignedVector<float>(
                std::bit_ceil<unsigned>(block_frames_ + bank_.prototype_taps - 1) * kLanes)),
      input_((kMaxRun - 1) * bank_.decimation + bank_.rows() * bank_.places + kLanes),
      analysed_(2 * RoundUp(bank_.bands, kLanes)),
      filtered_(bank_.bands * kRunFloats),
      tail_scratch_(filters_.has_tails() ? 2 * filters_.partition() * kComplexFloats : 0) {
  const int groups = static_cast<int>(sums_.size());
  tails_.reserve(groups);
  for (int group = 0; group < groups; ++group) {
    tails_.emplace_back(filters_, group, stagger * groups + group);
  }
}

void SubbandVoice::Advance(const InputHistory& history, int64_t& budget) {
  // The last block has been heard, and its place in the ring comes round again.
  for (dsp::AlignedVector<float>& sums : sums_) {
    std::fill_n(&sums[RingFrame(block_start_) * kLanes], block_frames_ * kLanes, 0.0F);
  }
  block_start_ = history.block_start();

  if (!started_) {
    started_ = true;
    next_sample_ = SampleAt(block_start_) - (from_silence_ ? 0 : filters_.length() - 1);
    if (from_silence_) ready_frame_ = block_start_;
  }
  if (!ready_frame_.has_value()) {
    if (!CatchUp(history, budget)) return;
    if (PrimeTails(budget)) ready_frame_ = block_start_ + bank_.prototype_taps - 1;
  }

  const int64_t end = SampleAt(block_start_ + block_frames_);
  while (next_sample_ < end) {
    const int count = static_cast<int>(std::min<int64_t>(kMaxRun, end - next_sample_));
    Analyse(history, count);
    Synthesise(count);
  }
}

void SubbandVoice::Mix(std::span<const float> gains, std::span<float> bus) const {
  for (int group = 0; group < sums_.size(); ++group) {
    if (filters_.filters(group).empty()) continue;
    const std::array<const float*, 1> parts = {&sums_[group][RingFrame(block_start_) * kLanes]};
    mix_kernels_.mix(parts, gains, &bus[group * block_frames_ * kLanes]);
  }
}

int64_t SubbandVoice::SampleAt(int64_t frame) const {
  return (frame + bank_.decimation - 1) / bank_.decimation;
}

int SubbandVoice::RingFrame(int64_t frame) const {
  return static_cast<int>(frame & (sums_.front().size() / kLanes - 1));
}

bool SubbandVoice::CatchUp(const InputHistory& history, int64_t& budget) {
  const int64_t first = SampleAt(block_start_);
  const int cost = CatchUpCost(bank_, filters_.has_tails() ? tails_.size() : 0);
  // A block's worth is free, or a voice that found no budget would fall out of the history.
  int64_t free_samples = SampleAt(block_start_ + block_frames_) - first;
  while (next_sample_ < first && (free_samples > 0 || budget > 0)) {
    const int count = static_cast<int>(std::min<int64_t>(kMaxRun, first - next_sample_));
    if (free_samples <= 0) budget -= count * cost;
    free_samples -= count;
    Analyse(history, count);
    for (SubbandTails& tails : tails_) tails.Skip(samples_, count, tail_scratch_.data());
  }
  return next_sample_ == first;
}

bool SubbandVoice::PrimeTails(int64_t& budget) {
  for (SubbandTails& tails : tails_) {
    if (tails.has_passed()) continue;
    if (budget <= 0) return false;
    budget -= tails.pass_cost();
    tails.Pass(tail_scratch_.data());
  }
  return true;
}

void SubbandVoice::Analyse(const InputHistory& history, int count) {
  const int window_frames = bank_.rows() * bank_.places;
  history.Read(next_sample_ * bank_.decimation - window_frames + 1,
               std::span(input_).first((count - 1) * bank_.decimation + window_frames));
  for (int sample = 0; sample < count; ++sample) {
    kernels_.analyse(bank_, &input_[sample * bank_.decimation], analysed_.data());
    samples_.Push(analysed_.data());
  }
  next_sample_ += count;
}

void SubbandVoice::Synthesise(int count) {
  const int first_frame = RingFrame((next_sample_ - count) * bank_.decimation);
  for (int group = 0; group < sums_.size(); ++group) {
    const std::span<const BandFilter> filters = filters_.filters(group);
    if (filters.empty()) continue;
    for (int index = 0; index < filters.size(); ++index) {
      const BandFilter& filter = filters[index];
      kernels_.filter(filter, samples_.Latest(filter.band, filter.length - 1 + count), count,
                      &filtered_[index * kRunFloats]);
    }
    tails_[group].Add(samples_, count, tail_scratch_.data(), filtered_.data());
    kernels_.synthesise(bank_, filters, filtered_.data(), count, first_frame, sums_[group]);
  }
}

}  // namespace zoned::render
