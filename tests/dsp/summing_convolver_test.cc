#include "dsp/summing_convolver.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

namespace zoned::dsp {
namespace {

constexpr int kChannels = 3;
constexpr int kBlock = 16;

Signal Noise(int frames, std::mt19937& random) {
  std::uniform_real_distribution<float> uniform(-1, 1);
  Signal signal(kChannels, frames);
  for (float& sample : signal.samples()) sample = uniform(random);
  return signal;
}

double Direct(const Signal& input, const Signal& responses, int frame) {
  double sum = 0;
  for (int channel = 0; channel < kChannels; ++channel) {
    for (int tap = 0; tap < responses.frames() && tap <= frame; ++tap)
      sum += responses.channel(channel)[tap] * input.channel(channel)[frame - tap];
  }
  return sum;
}

TEST(SummingConvolverTest, EqualsDirectConvolutionThroughFades) {
  std::mt19937 random(1);
  const Signal input = Noise(20 * kBlock, random);
  SummingConvolver convolver(kChannels, 70, kBlock);
  Signal responses(kChannels, 1);
  Signal block(kChannels, kBlock);
  for (int first = 0; first < input.frames(); first += kBlock) {
    const Signal before = responses;
    if (first % (6 * kBlock) == 0)
      convolver.SetResponses(responses = Noise(70 - first / 6, random));
    for (int channel = 0; channel < kChannels; ++channel)
      std::ranges::copy(input.channel(channel).subspan(first, kBlock),
                        block.channel(channel).begin());
    const std::vector<float> output = convolver.Process(block);
    for (int frame = 0; frame < kBlock; ++frame) {
      const double share = std::pow(std::sin(std::numbers::pi / 2 * frame / kBlock), 2);
      ASSERT_NEAR(output[frame],
                  std::lerp(Direct(input, before, first + frame),
                            Direct(input, responses, first + frame), share),
                  1e-4);
    }
  }
}

}  // namespace
}  // namespace zoned::dsp
