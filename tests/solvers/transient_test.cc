#include "solvers/transient.h"

#include <gtest/gtest.h>

#include <cmath>

#include "solvers/modelled_room.h"
#include "tests/solvers/problems.h"

namespace zoned::solvers {
namespace {

// One loudspeaker, 1 ms from the listener, and 16 taps to the millisecond.
Problem OnePath(const Band& band) {
  return {.room = FreeField3d({{0.34, 0}}, 340),
          .targets = {TargetAt("silent", {{5, 5}}, 0), TargetAt("seat", {{0, 0}}, 1)},
          .sample_rate = 16000,
          .taps = 480,
          .band = band};
}

dsp::Signal Impulse(int tap) {
  dsp::Signal filters(1, 480);
  filters.channel(0)[tap] = -1;
  return filters;
}

TEST(TransientTest, AnImpulseArrivesWhole) {
  const Transient transient = MeasureTransient(OnePath({0, 8000}), Impulse(160));
  EXPECT_DOUBLE_EQ(transient.latency_seconds, 0.011);
  EXPECT_LT(transient.pre_echo_db, -60);
  EXPECT_LT(transient.spread_seconds, 1e-5);
}

TEST(TransientTest, OnlySoundMoreThanFiveMillisecondsEarlyIsPreEcho) {
  for (const int lead_ms : {-10, 4, 10}) {
    dsp::Signal filters = Impulse(240);
    filters.channel(0)[240 - 16 * lead_ms] = 0.5F;
    const Transient transient = MeasureTransient(OnePath({0, 8000}), filters);
    EXPECT_DOUBLE_EQ(transient.latency_seconds, 0.016);
    // The two impulses hold 0.2 and 0.8 of the energy.
    EXPECT_NEAR(std::pow(10, transient.pre_echo_db / 10), lead_ms > 5 ? 0.2 : 0, 1e-4);
    EXPECT_NEAR(transient.spread_seconds, std::sqrt(0.2 * 0.8) * std::abs(lead_ms) / 1000, 1e-6);
  }
}

TEST(TransientTest, ADelayChangesOnlyTheLatency) {
  const Problem problem = OnePath({150, 1000});
  const Transient middle = MeasureTransient(problem, Impulse(240));
  for (const int tap : {0, 479}) {
    const Transient transient = MeasureTransient(problem, Impulse(tap));
    EXPECT_NEAR(transient.latency_seconds, 0.001 + tap / 16000.0, 1e-9);
    EXPECT_NEAR(transient.pre_echo_db, middle.pre_echo_db, 0.5);
    EXPECT_NEAR(transient.spread_seconds / middle.spread_seconds, 1, 0.05);
  }
}

}  // namespace
}  // namespace zoned::solvers
