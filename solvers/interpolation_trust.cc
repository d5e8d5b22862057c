#include "solvers/interpolation_trust.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <map>

#include "dsp/decibels.h"
#include "dsp/frequency_response.h"
#include "solvers/kernel_interpolation.h"

namespace zoned::solvers {
namespace {

constexpr int kMostLeftOut = 32;
constexpr int kMostLoudspeakers = 8;
constexpr int kFrequenciesPerBand = 6;
constexpr double kTrustedErrorDb = -10;

// Up to `most` of `count` indices, evenly spread.
std::vector<int> Some(int count, int most) {
  std::vector<int> chosen(std::min(count, most));
  for (int i = 0; i < std::ssize(chosen); ++i) chosen[i] = (i + 0.5) * count / chosen.size();
  return chosen;
}

// Each microphone's spectra, one loudspeaker after another, computed when first needed.
class SpectrumCache {
 public:
  SpectrumCache(const Measurement& measurement, std::span<const double> hertz)
      : measurement_(measurement),
        spectrum_(measurement.responses[0].frames(), measurement.sample_rate, hertz) {}

  const std::vector<std::complex<float>>& Of(int microphone) {
    std::vector<std::complex<float>>& values = values_[microphone];
    if (!values.empty()) return values;
    for (const int index : Some(std::ssize(measurement_.responses), kMostLoudspeakers)) {
      const auto more = spectrum_.Evaluate(measurement_.responses[index].channel(microphone));
      values.insert(values.end(), more.begin(), more.end());
    }
    return values;
  }

 private:
  const Measurement& measurement_;
  dsp::FrequencyResponse spectrum_;
  std::map<int, std::vector<std::complex<float>>> values_;
};

// It starts from the best band, since the lowest may hold little but noise.
double TrustedHertz(const std::vector<InterpolationTrust::ThirdOctave>& errors) {
  auto band = std::ranges::min_element(errors, {}, &InterpolationTrust::ThirdOctave::error_db);
  if (band == errors.end() || band->error_db > kTrustedErrorDb) return 0;
  while (band + 1 != errors.end() && band[1].error_db <= kTrustedErrorDb) ++band;
  if (band + 1 == errors.end()) return band->hertz;
  const double share = (kTrustedErrorDb - band->error_db) / (band[1].error_db - band->error_db);
  return band->hertz * std::exp2(share / 3);
}

}  // namespace

InterpolationTrust LeaveOneOut(const Measurement& measurement, std::span<const int> microphones) {
  InterpolationTrust trust;
  if (!measurement.positioned || microphones.size() < 2) return trust;
  std::vector<double> hertz;
  for (int band = -10; band <= 11 && 1000 * std::exp2(band / 3.0) < 0.44 * measurement.sample_rate;
       ++band) {
    trust.errors.push_back({1000 * std::exp2(band / 3.0)});
    for (int i = 0; i < kFrequenciesPerBand; ++i)
      hertz.push_back(1000 * std::exp2((band - 0.5 + (i + 0.5) / kFrequenciesPerBand) / 3));
  }
  SpectrumCache spectra(measurement, hertz);
  std::vector<double> errors(trust.errors.size());
  std::vector<double> energies(trust.errors.size());
  for (const int index : Some(std::ssize(microphones), kMostLeftOut)) {
    std::vector<int> others(microphones.begin(), microphones.end());
    others.erase(others.begin() + index);
    const Neighbourhood near(measurement.microphones[microphones[index]], measurement.microphones,
                             others);
    const std::vector<std::complex<float>>& truth = spectra.Of(microphones[index]);
    for (size_t bin = 0; bin < hertz.size(); ++bin) {
      const std::vector<double> weights = near.At(hertz[bin]).weights;
      for (size_t entry = bin; entry < truth.size(); entry += hertz.size()) {
        std::complex<double> error = truth[entry];
        energies[bin / kFrequenciesPerBand] += std::norm(error);
        for (size_t i = 0; i < weights.size(); ++i)
          error -= weights[i] * std::complex<double>(spectra.Of(near.microphones()[i])[entry]);
        errors[bin / kFrequenciesPerBand] += std::norm(error);
      }
    }
  }
  for (size_t band = 0; band < errors.size(); ++band)
    trust.errors[band].error_db =
        energies[band] > 0 ? dsp::DbFromPower(errors[band] / energies[band]) : 0;
  trust.hertz = TrustedHertz(trust.errors);
  return trust;
}

}  // namespace zoned::solvers
