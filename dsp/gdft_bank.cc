#include "dsp/gdft_bank.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/gdft_prototype.h"
#include "dsp/status_macros.h"

namespace zoned::dsp {
namespace {

constexpr double kMinStopbandWeight = 1e-4;
constexpr double kMaxStopbandWeight = 100;
// Relative to the diagonal of PᵀP. A very good prototype leaves that matrix singular to rounding.
constexpr double kRidge = 1e-13;

std::vector<double> Autocorrelation(std::span<const double> taps) {
  std::vector<double> lags(taps.size());
  for (int lag = 0; lag < lags.size(); ++lag) {
    lags[lag] = std::inner_product(taps.begin() + lag, taps.end(), taps.begin(), 0.0);
  }
  return lags;
}

}  // namespace

absl::Status GdftSettings::Validate() const {
  if (subbands < 2 || subbands > kMaxSubbands || subbands % 2 != 0) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the filter bank has %d subbands; choose an even number from 2 to %d",
                        subbands, kMaxSubbands));
  }
  if (decimation < 1 || decimation >= subbands) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the filter bank's decimation is %d; with %d subbands, choose a value from 1 to %d",
        decimation, subbands, subbands - 1));
  }
  const int most_taps = std::min(kMaxPrototypeTaps, kMaxPrototypeTapsPerSubband * subbands);
  if (prototype_taps < subbands || prototype_taps > most_taps) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the filter bank's prototype has %d taps; with %d subbands, choose a value from %d to %d",
        prototype_taps, subbands, subbands, most_taps));
  }
  if (!(stopband_weight >= kMinStopbandWeight && stopband_weight <= kMaxStopbandWeight)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the filter bank's stopband weight is %g; choose a value from %g to %g",
                        stopband_weight, kMinStopbandWeight, kMaxStopbandWeight));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const GdftBank>> GdftBank::Create(const GdftSettings& settings) {
  RETURN_IF_ERROR(settings.Validate());
  return std::shared_ptr<const GdftBank>(new GdftBank(settings));
}

GdftBank::GdftBank(const GdftSettings& settings)
    : settings_(settings),
      prototype_(DesignGdftPrototype(settings)),
      autocorrelation_(Autocorrelation(prototype_)) {
  for (int root = 0; root < 2 * settings.subbands; ++root) {
    roots_.push_back(std::polar(1.0, std::numbers::pi * root / settings.subbands));
  }
}

double GdftBank::reconstruction_error_db() const {
  // Summed over the subbands, the carriers cancel at all lags but the multiples of K.
  double error = 0;
  for (int lag = settings_.subbands; lag < autocorrelation_.size(); lag += settings_.subbands) {
    error += 2 * std::pow(autocorrelation_[lag] / autocorrelation_[0], 2);
  }
  return DbFromPower(error);
}

double GdftBank::aliasing_db() const {
  // By Parseval's theorem, the products of |P|² with its N - 1 shifted copies sum to this.
  double sum = 0;
  for (int lag = 0; lag < autocorrelation_.size(); ++lag) {
    const int shifts = lag % decimation() == 0 ? decimation() - 1 : -1;
    sum += (lag == 0 ? 1 : 2) * shifts * std::pow(autocorrelation_[lag], 2);
  }
  return DbFromPower(std::max(sum, 0.0) * settings_.subbands / std::pow(decimation(), 2));
}

GdftBank::Range GdftBank::NominalRange(int subband, double sample_rate_hz) const {
  return {subband * sample_rate_hz / settings_.subbands,
          (subband + 1) * sample_rate_hz / settings_.subbands};
}

GdftBank::Range GdftBank::PassedRange(int subband, double sample_rate_hz) const {
  const double centre_hz = (subband + 0.5) * sample_rate_hz / settings_.subbands;
  const double reach_hz = sample_rate_hz / (2 * decimation());
  return {std::max(centre_hz - reach_hz, 0.0), std::min(centre_hz + reach_hz, sample_rate_hz / 2)};
}

int GdftBank::SubbandLength(int taps) const {
  const auto decimated = [&](int length) { return (length + decimation() - 1) / decimation(); };
  return decimated(taps + settings_.prototype_taps - 1) - decimated(settings_.prototype_taps) + 1;
}

int GdftBank::ResponseLength(int subband_length) const {
  return (subband_length - 1) * decimation() + 2 * settings_.prototype_taps - 1;
}

std::complex<double> GdftBank::Carrier(int subband, int64_t sample) const {
  const int period = 2 * settings_.subbands;
  return roots_[(2 * subband + 1) * (sample % period + period) % period];
}

SubbandDecomposition::SubbandDecomposition(std::shared_ptr<const GdftBank> bank, int taps)
    : bank_(std::move(bank)), length_(bank_->SubbandLength(taps)) {
  for (int tap = 0; tap < bank_->prototype().size(); tap += bank_->decimation()) {
    decimated_.push_back(bank_->prototype()[tap]);
  }
  std::vector<double> diagonals = Autocorrelation(decimated_);
  diagonals[0] *= 1 + kRidge;
  const int band = static_cast<int>(decimated_.size());
  factor_.resize(static_cast<size_t>(length_) * band);
  for (int row = 0; row < length_; ++row) {
    double* const own = &factor_[static_cast<size_t>(row) * band];
    const int reach = std::min(row, band - 1);
    for (int left = reach; left >= 0; --left) {
      const double* const above = own - left * band;
      double rest = diagonals[left];
      for (int further = left + 1; further <= reach; ++further) {
        rest -= own[further] * above[further - left];
      }
      own[left] = left == 0 ? std::sqrt(std::max(rest, kRidge * diagonals[0])) : rest / above[0];
    }
  }
}

std::vector<SubbandTaps> SubbandDecomposition::Decompose(std::span<const float> response) const {
  const std::vector<double> folded = Fold(response);
  std::vector<SubbandTaps> components(bank_->stored_subbands());
  for (int subband = 0; subband < components.size(); ++subband) {
    components[subband] = Solve(folded, subband);
  }
  return components;
}

SubbandTaps SubbandDecomposition::Decompose(std::span<const float> response, int subband) const {
  return Solve(Fold(response), subband);
}

std::vector<double> SubbandDecomposition::Fold(std::span<const float> response) const {
  const int subbands = bank_->settings().subbands;
  const std::span<const double> prototype = bank_->prototype();
  const int samples = length_ + static_cast<int>(decimated_.size()) - 1;
  std::vector<double> folded(static_cast<size_t>(samples) * subbands);
  for (int sample = 0; sample < samples; ++sample) {
    const int now = sample * bank_->decimation();
    const int first = std::max(0, now + 1 - static_cast<int>(response.size()));
    const int end = std::min(now + 1, static_cast<int>(prototype.size()));
    double* const sums = &folded[static_cast<size_t>(sample) * subbands];
    // Every carrier changes sign after K samples.
    double sign = 1;
    for (int start = 0; start < end; start += subbands, sign = -sign) {
      for (int tap = std::max(first, start); tap < std::min(end, start + subbands); ++tap) {
        sums[tap - start] += sign * prototype[tap] * response[now - tap];
      }
    }
  }
  return folded;
}

SubbandTaps SubbandDecomposition::Solve(std::span<const double> folded, int subband) const {
  const int subbands = bank_->settings().subbands;
  const int band = static_cast<int>(decimated_.size());
  std::vector<std::complex<double>> carrier(subbands);
  for (int tap = 0; tap < subbands; ++tap) carrier[tap] = bank_->Carrier(subband, tap);

  // Eq. 6, moved down to 0 Hz, where the problem is the same for all subbands.
  std::vector<std::complex<double>> values(folded.size() / subbands);
  for (int sample = 0; sample < values.size(); ++sample) {
    const double* const sums = &folded[static_cast<size_t>(sample) * subbands];
    values[sample] =
        std::inner_product(carrier.begin(), carrier.end(), sums, std::complex<double>()) *
        bank_->Carrier(subband, -sample * bank_->decimation());
  }

  // Pᵀ and the two triangular solves, all in place.
  for (int row = 0; row < length_; ++row) {
    const double* const own = &factor_[static_cast<size_t>(row) * band];
    std::complex<double> sum = 0;
    for (int tap = 0; tap < band; ++tap) sum += decimated_[tap] * values[row + tap];
    for (int left = std::min(row, band - 1); left > 0; --left)
      sum -= own[left] * values[row - left];
    values[row] = sum / own[0];
  }
  SubbandTaps taps(length_);
  for (int row = length_ - 1; row >= 0; --row) {
    const double* const own = &factor_[static_cast<size_t>(row) * band];
    const std::complex<double> value = values[row] / own[0];
    for (int left = std::min(row, band - 1); left > 0; --left)
      values[row - left] -= own[left] * value;
    taps[row] = std::complex<float>(value * bank_->Carrier(subband, row * bank_->decimation()));
  }
  return taps;
}

}  // namespace zoned::dsp
