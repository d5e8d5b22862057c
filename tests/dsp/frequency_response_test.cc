#include "dsp/frequency_response.h"

#include <gtest/gtest.h>

#include <numbers>
#include <random>
#include <vector>

namespace zoned::dsp {
namespace {

constexpr double kRate = 48000;

// Over the whole range with both its ends, relative to the transform's peak.
double WorstError(const std::vector<float>& response) {
  std::vector<double> hertz = {0.01, kRate / 2 - 0.01};
  for (int k = 0; k <= 97; ++k) hertz.push_back(kRate / 2 * k / 97);
  FrequencyResponse transform(static_cast<int>(response.size()), kRate, hertz);
  // What an earlier call leaves behind must not matter.
  transform.Evaluate(std::vector<float>(response.size(), 100));
  const std::span<const std::complex<float>> values = transform.Evaluate(response);
  double peak = 0;
  double worst = 0;
  for (size_t k = 0; k < hertz.size(); ++k) {
    std::complex<double> sum = 0;
    for (size_t n = 0; n < response.size(); ++n)
      sum += std::polar(1.0, -2 * std::numbers::pi * hertz[k] / kRate * n) * double{response[n]};
    peak = std::max(peak, std::abs(sum));
    worst = std::max(worst, std::abs(sum - std::complex<double>(values[k])));
  }
  return worst / peak;
}

TEST(FrequencyResponseTest, EqualsTheSumThatDefinesIt) {
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  for (const int frames : {1, 2, 11, 16, 220, 1023, 1024, 1025, 9600}) {
    std::vector<float> response(frames);
    for (float& sample : response) sample = normal(random);
    EXPECT_LT(WorstError(response), 1e-5) << frames << " frames";
  }
}

TEST(FrequencyResponseTest, HoldsForAnImpulseAtEitherEnd) {
  for (const int position : {0, 1023}) {
    std::vector<float> response(1024);
    response[position] = 1;
    EXPECT_LT(WorstError(response), 1e-5) << "at " << position;
  }
}

TEST(FrequencyResponseTest, IsZeroAboveHalfTheRate) {
  FrequencyResponse transform(3, kRate, std::vector<double>{24001, 1e6});
  const auto values = transform.Evaluate(std::vector<float>{1, -2, 3});
  ASSERT_EQ(values.size(), 2);
  EXPECT_EQ(std::abs(values[0]), 0);
  EXPECT_EQ(std::abs(values[1]), 0);
}

}  // namespace
}  // namespace zoned::dsp
