// Convolves each of many channels with a response of its own, and sums them. It allocates, so it is
// not for the audio thread.

#ifndef ZONED_DSP_SUMMING_CONVOLVER_H_
#define ZONED_DSP_SUMMING_CONVOLVER_H_

#include <complex>
#include <vector>

#include "dsp/fft.h"
#include "dsp/signal.h"

namespace zoned::dsp {

// Overlap-save with equal partitions, and without latency. It starts with silent responses.
class SummingConvolver {
 public:
  SummingConvolver(int channels, int max_taps, int block_frames);

  // The next block fades to these. Both sides of the fade have the whole history of the input.
  void SetResponses(const Signal& responses);

  // Takes a block and gives one.
  std::vector<float> Process(const Signal& block);

 private:
  // By partition or by age, then by channel and bin.
  using Spectra = std::vector<std::vector<std::complex<float>>>;

  std::vector<float> Output(const Spectra& responses);

  const int block_frames_;
  RealFft fft_;
  Signal last_block_;
  Spectra history_;
  Spectra responses_;
  Spectra next_responses_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_SUMMING_CONVOLVER_H_
