#include "dsp/sweep.h"

#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <numbers>
#include <vector>

#include "dsp/offline_filters.h"

namespace zoned::dsp {
namespace {

std::complex<double> ResponseAt(std::span<const float> samples, double turns) {
  std::complex<double> sum = 0;
  for (size_t n = 0; n < samples.size(); ++n)
    sum += 1.0 * samples[n] * std::polar(1.0, -2 * std::numbers::pi * turns * n);
  return sum;
}

TEST(SweepTest, GivesTheLinearResponseOfASystemThatDistorts) {
  const Sweep sweep(48000, 1, 100, 4000);
  std::vector<float> recording(60000);
  constexpr int kDelay = 3000;
  for (size_t n = 0; n < sweep.samples().size(); ++n) {
    const float sample = sweep.samples()[n];
    ASSERT_LE(std::abs(sample), 1);
    // A second harmonic of a tenth.
    recording[n + kDelay] = 0.5F * sample + 0.1F * sample * sample;
  }
  Deconvolver deconvolver(sweep, std::ssize(recording));
  const std::span<const float> response = deconvolver.Apply(recording).first(2 * kDelay);
  for (const double hertz : {300.0, 1000.0, 3900.0}) {
    const auto expected = std::polar(0.5, -2 * std::numbers::pi * hertz / 48000 * kDelay);
    EXPECT_LT(std::abs(ResponseAt(response, hertz / 48000) - expected), 0.002) << hertz;
  }
}

TEST(OfflineFiltersTest, ConvolvesAsTheSumDoes) {
  const std::vector<float> found = Convolve(std::vector<float>{1, 2, 3}, std::vector<float>{1, -1});
  const std::vector<float> expected = {1, 1, 1, -3};
  ASSERT_EQ(found.size(), expected.size());
  for (size_t n = 0; n < found.size(); ++n) EXPECT_NEAR(found[n], expected[n], 1e-6);
}

TEST(OfflineFiltersTest, FindsAMinimumPhaseFilterFromItsGain) {
  const std::vector<float> expected = {1, -0.5F, 0.25F, 0};
  const auto gain_db = [&](double hertz) {
    return 20 * std::log10(std::abs(ResponseAt(expected, hertz / 8000)));
  };
  const std::vector<float> found = MinimumPhaseFilter(gain_db, 8000, 64);
  for (size_t n = 0; n < expected.size(); ++n) EXPECT_NEAR(found[n], expected[n], 1e-5);
}

}  // namespace
}  // namespace zoned::dsp
