// Test signals, and the plain procedures that the renderer is checked against.

#ifndef ZONED_TESTS_RENDER_SIGNALS_H_
#define ZONED_TESTS_RENDER_SIGNALS_H_

#include <algorithm>
#include <cmath>
#include <memory>
#include <random>
#include <span>
#include <vector>

#include "dsp/signal.h"
#include "render/prepared_filters.h"
#include "render/processor.h"
#include "render/source.h"
#include "tests/status_matchers.h"

namespace zoned::render {

// Uniform between -peak and peak.
inline dsp::Signal RandomSignal(int channels, int frames, int seed, float peak = 1) {
  std::mt19937 random(seed);
  dsp::Signal signal(channels, frames);
  for (float& sample : signal.samples()) sample = peak * (random() * 0x1p-31F - 1);
  return signal;
}

// Filters that only scale, by a gain per loudspeaker.
inline std::shared_ptr<const PreparedFilters> GainFilters(const FilterLayout& layout,
                                                          const std::vector<float>& gains) {
  dsp::Signal filters(layout.loudspeakers, 1);
  std::copy(gains.begin(), gains.end(), filters.samples().begin());
  return Must(PreparedFilters::Create(filters, layout));
}

inline std::unique_ptr<Source> Loop(const dsp::Signal& signal) {
  return MakeLoopSource(std::make_shared<dsp::Signal>(signal));
}

inline std::unique_ptr<Source> Constant(float value) {
  dsp::Signal signal(1, 1);
  signal.samples()[0] = value;
  return Loop(signal);
}

// One frame of the convolution, by its definition.
inline double ConvolveAt(std::span<const float> input, std::span<const float> filter, int frame) {
  const int taps = std::min(static_cast<int>(filter.size()), frame + 1);
  double sum = 0;
  for (int tap = 0; tap < taps; ++tap) sum += double{filter[tap]} * input[frame - tap];
  return sum;
}

inline float Peak(std::span<const float> samples) {
  float peak = 0;
  for (const float sample : samples) peak = std::max(peak, std::abs(sample));
  return peak;
}

inline float LargestStep(std::span<const float> samples) {
  float step = 0;
  for (int frame = 1; frame < samples.size(); ++frame) {
    step = std::max(step, std::abs(samples[frame] - samples[frame - 1]));
  }
  return step;
}

// Makes one callback on a stretch of two signals.
inline void CallBack(Processor& processor, const dsp::Signal& inputs, dsp::Signal& outputs,
                     int first_frame, int frames) {
  std::vector<const float*> from(inputs.channels());
  for (int input = 0; input < from.size(); ++input) {
    from[input] = &inputs.channel(input)[first_frame];
  }
  std::vector<float*> to(outputs.channels());
  for (int output = 0; output < to.size(); ++output) {
    to[output] = &outputs.channel(output)[first_frame];
  }
  processor.Process({from, to, frames});
}

// The next frames of a processor, from one callback. A sample that it does not write is NaN.
inline dsp::Signal Pull(Processor& processor, int frames) {
  dsp::Signal outputs(processor.format().outputs, frames);
  std::fill(outputs.samples().begin(), outputs.samples().end(), NAN);
  CallBack(processor, {}, outputs, 0, frames);
  return outputs;
}

}  // namespace zoned::render

#endif  // ZONED_TESTS_RENDER_SIGNALS_H_
