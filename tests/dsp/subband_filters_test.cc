#include "dsp/subband_filters.h"

#include "tests/dsp/plain_bank.h"
#include "tests/status_matchers.h"

namespace zoned::dsp {
namespace {

TEST(SubbandFiltersTest, ResponsesEqualThePlainBanks) {
  for (const GdftSettings& settings : {GdftSettings(), kPaperBank, GdftSettings{4, 3, 9}}) {
    const SubbandFilters filters =
        RandomSubbandFilters(Must(GdftBank::Create(settings)), 2, 200, 1);
    const Signal fir = filters.EquivalentFir();
    const std::vector<Signal> aliases = filters.AliasResponses();
    ASSERT_EQ(fir.frames(), filters.bank()->ResponseLength(filters.length()));
    ASSERT_EQ(aliases.size(), settings.decimation);
    std::vector<double> mean(fir.frames());
    for (int phase = 0; phase < settings.decimation; ++phase) {
      std::vector<float> impulse(phase + fir.frames() + 50);
      impulse[phase] = 1;
      const std::vector<double> plain = ThroughPlainBank(filters, impulse)[1];
      const Signal response = filters.ImpulseResponse(phase);
      for (int tap = 0; tap < fir.frames(); ++tap) {
        ASSERT_NEAR(response.channel(1)[tap], plain[phase + tap], 1e-7);
        ASSERT_NEAR(fir.channel(1)[tap] + aliases[phase].channel(1)[tap], plain[phase + tap], 1e-7);
        mean[tap] += plain[phase + tap] / settings.decimation;
      }
      for (int frame = phase + fir.frames(); frame < plain.size(); ++frame) {
        ASSERT_EQ(plain[frame], 0);
      }
    }
    for (int tap = 0; tap < fir.frames(); ++tap) ASSERT_NEAR(fir.channel(1)[tap], mean[tap], 1e-7);
  }
}

TEST(SubbandFiltersTest, UnitTapsAreTheBanksDelayAndNoTapsAreSilence) {
  SubbandFilters filters(Must(GdftBank::Create({})), 2);
  EXPECT_EQ(filters.length(), 0);
  EXPECT_EQ(filters.EquivalentFir(), Signal(2, filters.bank()->ResponseLength(1)));
  for (int subband = 0; subband < filters.bank()->stored_subbands(); ++subband) {
    filters.taps(subband, 1) = {1};
  }
  filters.Scale(-2);
  const Signal fir = filters.EquivalentFir();
  for (int tap = 0; tap < fir.frames(); ++tap) {
    EXPECT_EQ(fir.channel(0)[tap], 0);
    EXPECT_NEAR(fir.channel(1)[tap], tap == filters.bank()->delay_samples() ? -2 : 0, 1e-3);
  }
}

TEST(SubbandFiltersTest, FindsATapThatIsNotFinite) {
  SubbandFilters filters(Must(GdftBank::Create({})), 2);
  filters.taps(15, 1) = {1, 2};
  EXPECT_TRUE(filters.IsFinite());
  filters.taps(15, 1).emplace_back(0, NAN);
  EXPECT_FALSE(filters.IsFinite());
}

}  // namespace
}  // namespace zoned::dsp
