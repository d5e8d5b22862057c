#include "dsp/fft.h"

#include <gtest/gtest.h>

#include <numbers>
#include <random>
#include <vector>

namespace zoned::dsp {
namespace {

TEST(RealFftTest, EqualsTheSumThatDefinesItAndInverts) {
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  for (const int size : {2, 16, 60, 512}) {
    RealFft fft(size);
    for (float& sample : fft.time()) sample = normal(random);
    const std::vector<float> input(fft.time().begin(), fft.time().end());
    fft.Forward();
    for (int bin = 0; bin <= size / 2; ++bin) {
      std::complex<double> sum = 0;
      for (int n = 0; n < size; ++n) {
        sum += std::polar(1.0, -2 * std::numbers::pi * bin * n / size) * double{input[n]};
      }
      EXPECT_LT(std::abs(sum - std::complex<double>(fft.spectrum()[bin])), 1e-4);
    }
    fft.Inverse();
    for (int n = 0; n < size; ++n) EXPECT_NEAR(fft.time()[n] / size, input[n], 1e-5);
  }
}

}  // namespace
}  // namespace zoned::dsp
