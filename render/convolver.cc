#include "render/convolver.h"

#include <algorithm>
#include <array>
#include <complex>

#include "render/twiddles.h"

namespace zoned::render {
namespace {

// The remainder that is never negative.
int Wrap(int64_t value, int64_t power_of_two) {
  return static_cast<int>(value & (power_of_two - 1));
}

}  // namespace

ConvolverWorkspace::ConvolverWorkspace(const FilterLayout& layout)
    : kernels_(BestKernels()), first_stage_output_(layout.block_frames * kLanes) {
  for (const Stage& stage : PlanPartitions(layout.max_taps, layout.block_frames)) {
    InputTransform& transform = transforms_.emplace_back();
    transform.fft = std::make_unique<dsp::RealFft>(4 * stage.size);
    for (int bin = 0; bin < stage.size; ++bin) {
      // The FFT's roots turn the other way, and it keeps only half of them.
      const int root = RootOfBin(stage.size, bin);
      const bool conjugate = root < 2 * stage.size;
      transform.places.push_back(conjugate ? root : 4 * stage.size - root);
      transform.signs.push_back(conjugate ? -1 : 1);
    }
    scratch_.resize(2 * stage.size * kLanes);
  }
}

Convolver::Voice::Voice(const FilterLayout& layout) {
  const std::vector<Stage> stages = PlanPartitions(layout.max_taps, layout.block_frames);
  for (int stage = 1; stage < stages.size(); ++stage) {
    for (int group = 0; group < GroupCount(layout.loudspeakers); ++group) {
      outputs_.emplace_back(stages[stage].size * kLanes);
    }
  }
}

void Convolver::Voice::Start(const PreparedFilters& filters) {
  filters_ = &filters;
  primed_ = 0;
}

void Convolver::Voice::StartFromSilence(const PreparedFilters& filters) {
  filters_ = &filters;
  primed_ = static_cast<int>(outputs_.size());
}

Convolver::Convolver(const FilterLayout& layout, int stagger)
    : stages_(PlanPartitions(layout.max_taps, layout.block_frames)),
      block_frames_(layout.block_frames),
      groups_(GroupCount(layout.loudspeakers)),
      first_turn_(stagger * groups_),
      history_(4 * stages_.back().size) {
  for (int stage = 0; stage < stages_.size(); ++stage) {
    const int floats = 2 * stages_[stage].size * stages_[stage].partitions;
    rings_.emplace_back(std::min(groups_, Period(stage)),
                        SpectrumRing{dsp::AlignedVector<float>(floats)});
  }
}

void Convolver::Push(std::span<const float> input, int64_t block, ConvolverWorkspace& workspace) {
  block_ = block;
  std::copy(input.begin(), input.end(), &history_[Wrap(block * block_frames_, history_.size())]);
  for (int stage = 0; stage < stages_.size(); ++stage) {
    for (int group = 0; group < rings_[stage].size(); ++group) {
      if (BlocksSincePass(stage, group) == 0) {
        TransformInput(stage, rings_[stage][group], workspace);
      }
    }
  }
}

void Convolver::Advance(Voice& voice, int64_t& budget, ConvolverWorkspace& workspace) const {
  for (int index = 0; index < voice.outputs_.size(); ++index) {
    const int stage = 1 + index / groups_;
    const int group = index % groups_;
    const int partitions = voice.filters_->partitions(stage);
    if (index == voice.primed_) {
      if (budget <= 0) return;
      budget -= partitions * stages_[stage].size;
      ++voice.primed_;
    } else if (BlocksSincePass(stage, group) != 0) {
      continue;
    }
    if (partitions > 0) {
      Pass(*voice.filters_, stage, group, voice.outputs_[index].data(), workspace);
    }
  }
}

void Convolver::Mix(const Voice& voice, std::span<const float> gains, std::span<float> bus,
                    ConvolverWorkspace& workspace) const {
  const int block_floats = block_frames_ * kLanes;
  for (int group = 0; group < groups_; ++group) {
    Pass(*voice.filters_, 0, group, workspace.first_stage_output_.data(), workspace);
    std::array<const float*, kMaxStages> parts = {workspace.first_stage_output_.data()};
    int stage = 1;
    for (; stage < stages_.size() && voice.filters_->partitions(stage) > 0; ++stage) {
      const auto& ahead = voice.outputs_[(stage - 1) * groups_ + group];
      parts[stage] = &ahead[BlocksSincePass(stage, group) * block_floats];
    }
    workspace.kernels_.mix(std::span(parts).first(stage), gains, &bus[group * block_floats]);
  }
}

int Convolver::BlocksSincePass(int stage, int group) const {
  return Wrap(block_ - first_turn_ - group, Period(stage));
}

void Convolver::TransformInput(int stage, SpectrumRing& ring, ConvolverWorkspace& workspace) const {
  const auto& [size, first_tap, partitions] = stages_[stage];
  const ConvolverWorkspace::InputTransform& transform = workspace.transforms_[stage];

  // The upper half of the FFT's input stays zero.
  const int64_t window_start = block_ * block_frames_ - first_tap - size;
  for (int frame = 0; frame < 2 * size; frame += block_frames_) {
    std::copy_n(&history_[Wrap(window_start + frame, history_.size())], block_frames_,
                &transform.fft->time()[frame]);
  }
  transform.fft->Forward();

  ring.newest = (ring.newest + partitions - 1) % partitions;
  const std::complex<float>* const spectrum = transform.fft->spectrum().data();
  float* tile = &ring.spectra[ring.newest * 2 * kTileBins];
  for (int first = 0; first < size; first += kTileBins) {
    for (int bin = 0; bin < kTileBins; ++bin) {
      const std::complex<float> value = spectrum[transform.places[first + bin]];
      tile[2 * bin] = value.real();
      tile[2 * bin + 1] = value.imag() * transform.signs[first + bin];
    }
    tile += partitions * 2 * kTileBins;
  }
}

void Convolver::Pass(const PreparedFilters& filters, int stage, int group, float* output,
                     ConvolverWorkspace& workspace) const {
  const SpectrumRing& ring = rings_[stage][Wrap(group, Period(stage))];
  const StagePass pass = {.size = stages_[stage].size,
                          .filters = filters.spectra(stage, group),
                          .partitions = filters.partitions(stage),
                          .inputs = ring.spectra.data(),
                          .ring_size = stages_[stage].partitions,
                          .newest = ring.newest};
  workspace.kernels_.convolve(pass, workspace.scratch_.data(), output);
}

}  // namespace zoned::render
