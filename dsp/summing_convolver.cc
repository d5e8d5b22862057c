#include "dsp/summing_convolver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/window.h"

namespace zoned::dsp {

SummingConvolver::SummingConvolver(int channels, int max_taps, int block_frames)
    : block_frames_(block_frames),
      fft_(2 * block_frames),
      last_block_(channels, block_frames),
      history_((max_taps + block_frames - 1) / block_frames,
               Spectra::value_type(channels * fft_.spectrum().size())) {}

void SummingConvolver::SetResponses(const Signal& responses) {
  next_responses_.clear();
  for (int first = 0; first < responses.frames() && next_responses_.size() < history_.size();
       first += block_frames_) {
    auto& spectra = next_responses_.emplace_back();
    for (int channel = 0; channel < responses.channels(); ++channel) {
      std::ranges::fill(fft_.time(), 0.0F);
      std::ranges::transform(responses.channel(channel).subspan(
                                 first, std::min(block_frames_, responses.frames() - first)),
                             fft_.time().begin(), [&](float tap) { return tap / fft_.size(); });
      fft_.Forward();
      spectra.insert(spectra.end(), fft_.spectrum().begin(), fft_.spectrum().end());
    }
  }
}

std::vector<float> SummingConvolver::Process(const Signal& block) {
  std::rotate(history_.rbegin(), history_.rbegin() + 1, history_.rend());
  for (int channel = 0; channel < block.channels(); ++channel) {
    std::ranges::copy(last_block_.channel(channel), fft_.time().begin());
    std::ranges::copy(block.channel(channel), fft_.time().begin() + block_frames_);
    fft_.Forward();
    std::ranges::copy(fft_.spectrum(), &history_[0][channel * fft_.spectrum().size()]);
  }
  last_block_ = block;
  std::vector<float> output = Output(responses_);
  if (next_responses_.empty()) return output;
  responses_ = std::exchange(next_responses_, {});
  const std::vector<float> next = Output(responses_);
  for (int frame = 0; frame < block_frames_; ++frame)
    output[frame] = std::lerp(output[frame], next[frame], CosineRamp(frame, 0, block_frames_));
  return output;
}

std::vector<float> SummingConvolver::Output(const Spectra& responses) {
  const std::span<std::complex<float>> sum = fft_.spectrum();
  std::ranges::fill(sum, 0.0F);
  for (size_t age = 0; age < responses.size(); ++age) {
    for (size_t first = 0; first < responses[age].size(); first += sum.size()) {
      for (size_t bin = 0; bin < sum.size(); ++bin) {
        // Written out, as the operator's checks for infinities make it several times slower.
        const std::complex<float> a = history_[age][first + bin];
        const std::complex<float> b = responses[age][first + bin];
        sum[bin] += std::complex(a.real() * b.real() - a.imag() * b.imag(),
                                 a.real() * b.imag() + a.imag() * b.real());
      }
    }
  }
  fft_.Inverse();
  return {fft_.time().begin() + block_frames_, fft_.time().end()};
}

}  // namespace zoned::dsp
