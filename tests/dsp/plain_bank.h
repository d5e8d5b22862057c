// The GDFT bank straight from its equations, and filters to try it with.

#ifndef ZONED_TESTS_DSP_PLAIN_BANK_H_
#define ZONED_TESTS_DSP_PLAIN_BANK_H_

#include <cmath>
#include <complex>
#include <memory>
#include <numbers>
#include <random>
#include <span>
#include <vector>

#include "dsp/gdft_bank.h"
#include "dsp/subband_filters.h"

namespace zoned::dsp {

inline constexpr GdftSettings kPaperBank = {30, 22, 150, 0.005};

using ComplexSignal = std::vector<std::complex<double>>;

// Eq. 1.
inline ComplexSignal AnalysisFilter(const GdftBank& bank, int subband) {
  const double theta = 2 * std::numbers::pi * (subband + 0.5) / bank.settings().subbands;
  ComplexSignal filter(bank.prototype().size());
  for (int n = 0; n < filter.size(); ++n)
    filter[n] = bank.prototype()[n] * std::polar(1.0, theta * n);
  return filter;
}

// Eq. 6: every Nth sample of the whole convolution.
inline ComplexSignal Analysed(const GdftBank& bank, int subband, std::span<const float> input) {
  const ComplexSignal filter = AnalysisFilter(bank, subband);
  ComplexSignal samples;
  for (int frame = 0; frame < input.size() + filter.size() - 1; frame += bank.decimation()) {
    std::complex<double>& sum = samples.emplace_back();
    for (int n = 0; n < filter.size() && n <= frame; ++n) {
      if (frame - n < input.size()) sum += filter[n] * double{input[frame - n]};
    }
  }
  return samples;
}

// Each loudspeaker's output, for as long as the input lasts.
inline std::vector<std::vector<double>> ThroughPlainBank(const SubbandFilters& filters,
                                                         std::span<const float> input) {
  const GdftBank& bank = *filters.bank();
  std::vector<std::vector<double>> outputs(filters.loudspeakers(),
                                           std::vector<double>(input.size()));
  for (int subband = 0; subband < bank.stored_subbands(); ++subband) {
    const ComplexSignal analysis = AnalysisFilter(bank, subband);
    const ComplexSignal samples = Analysed(bank, subband, input);
    for (int loudspeaker = 0; loudspeaker < outputs.size(); ++loudspeaker) {
      const SubbandTaps& taps = filters.taps(subband, loudspeaker);
      for (int m = 0; m < samples.size() && !taps.empty(); ++m) {
        std::complex<double> filtered = 0;
        for (int tap = 0; tap < taps.size() && tap <= m; ++tap) {
          filtered += std::complex<double>(taps[tap]) * samples[m - tap];
        }
        const int start = m * bank.decimation();
        for (int n = 0; n < analysis.size() && start + n < input.size(); ++n) {
          // The mirrored subband adds the conjugate.
          outputs[loudspeaker][start + n] +=
              2 * (filtered * std::conj(analysis[analysis.size() - 1 - n])).real();
        }
      }
    }
  }
  return outputs;
}

// With gains near 1, and as long as `taps` allows in the first subband. The others have lengths of
// all kinds, and some are not used, by one loudspeaker, by the 17th and later, or by any.
inline SubbandFilters RandomSubbandFilters(const std::shared_ptr<const GdftBank>& bank,
                                           int loudspeakers, int taps, int seed) {
  std::mt19937 random(seed);
  const auto uniform = [&] { return random() * 0x1p-31F - 1; };
  const int longest = bank->SubbandLength(taps);
  SubbandFilters filters(bank, loudspeakers);
  for (int subband = 0; subband < bank->stored_subbands(); ++subband) {
    const int kind = subband == 0 ? 0 : static_cast<int>(random() % 6);
    for (int loudspeaker = 0; loudspeaker < loudspeakers; ++loudspeaker) {
      if (kind == 1 || (kind == 2 && loudspeaker >= 16) || (kind == 3 && random() % 2 == 0))
        continue;
      SubbandTaps& filter = filters.taps(subband, loudspeaker);
      filter.resize(kind == 0 ? longest : 1 + random() % longest);
      for (std::complex<float>& tap : filter) {
        tap = std::complex<float>{uniform(), uniform()} / std::sqrt(static_cast<float>(longest));
      }
    }
  }
  return filters;
}

}  // namespace zoned::dsp

#endif  // ZONED_TESTS_DSP_PLAIN_BANK_H_
