#include "dsp/resample.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/status_matchers.h"

namespace zoned::dsp {
namespace {

// A quarter of a second of a tone that fades in and out, with another phase in each channel.
Signal Burst(int rate, double hertz) {
  using std::numbers::pi;
  Signal signal(2, rate / 4);
  for (int channel = 0; channel < 2; ++channel) {
    for (int n = 0; n < signal.frames(); ++n) {
      const double seconds = 1.0 * n / rate;
      signal.channel(channel)[n] =
          std::pow(std::sin(4 * pi * seconds), 2) * std::sin(2 * pi * hertz * seconds + channel);
    }
  }
  return signal;
}

TEST(ResampleTest, KeepsLevelAndTiming) {
  for (const auto& [from, to] :
       {std::pair{44100, 48000}, {48000, 44100}, {16000, 96000}, {96000, 16000}}) {
    const Signal result = Must(Resample(Burst(from, 1000), from, to));
    const Signal expected = Burst(to, 1000);
    ASSERT_EQ(result.channels(), 2);
    ASSERT_EQ(result.frames(), expected.frames());
    for (size_t i = 0; i < expected.samples().size(); ++i)
      ASSERT_NEAR(result.samples()[i], expected.samples()[i], 1e-3) << from << " to " << to;
  }
}

TEST(ResampleTest, RemovesWhatTheNewRateCannotHold) {
  const Signal result = Must(Resample(Burst(48000, 9000), 48000, 16000));
  ASSERT_EQ(result.frames(), 4000);
  for (const float sample : result.samples()) ASSERT_NEAR(sample, 0, 1e-5);
}

TEST(ResampleTest, LeavesASignalAtTheSameRateAlone) {
  EXPECT_TRUE(Must(Resample(Burst(8000, 100), 8000, 8000)) == Burst(8000, 100));
}

TEST(ResampleTest, TakesTheShortestSignals) {
  EXPECT_EQ(Must(Resample(Signal(1, 0), 44100, 48000)).frames(), 0);
  EXPECT_EQ(Must(Resample(Signal(1, 1), 48000, 8000)).frames(), 0);
  EXPECT_EQ(Must(Resample(Signal(1, 1), 8000, 48000)).frames(), 6);
}

}  // namespace
}  // namespace zoned::dsp
