// An oversampled generalised-DFT filter bank (Molés-Cases et al. 2020, section II).
//
// With K subbands, decimation N and a prototype p of Lp taps, subband k is centred on
// θ = 2π (k + ½) / K. It is analysed by u(n) = p(n) exp(jθn), kept at the multiples of N, and
// synthesised by the conjugate of u(Lp - 1 - n). The paper's eq. 2 misprints that exponent.
// Signals are real, so the upper K / 2 subbands mirror the lower ones and are never stored.

#ifndef ZONED_DSP_GDFT_BANK_H_
#define ZONED_DSP_GDFT_BANK_H_

#include <complex>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::dsp {

inline constexpr int kMaxSubbands = 128;
inline constexpr int kMaxPrototypeTaps = 1024;
// A longer prototype would only cost more.
inline constexpr int kMaxPrototypeTapsPerSubband = 32;

// A filter or a signal within one subband, at 1 / N of the sample rate.
using SubbandTaps = std::vector<std::complex<float>>;

// Aliasing falls as Lp (1 / N - 1 / K) grows. The paper's bank is {30, 22, 150, 0.005}; it has more
// aliasing than a silent zone can bear, -32 dB. The default has -68 dB for half as much delay
// again.
struct GdftSettings {
  // K, which is even and counts the mirrored subbands too.
  int subbands = 32;
  // N, below K.
  int decimation = 20;
  // Lp, at least K.
  int prototype_taps = 224;
  // What the prototype's energy above π / N costs beside the reconstruction error. The default
  // makes aliasing and that error about equal; a lower one buys little but reconstruction.
  double stopband_weight = 1;

  absl::Status Validate() const;
  bool operator==(const GdftSettings&) const = default;
};

// Immutable. Equal settings give equal banks.
class GdftBank {
 public:
  struct Range {
    double low_hz = 0;
    double high_hz = 0;
  };

  // Designs the prototype, which takes milliseconds.
  static absl::StatusOr<std::shared_ptr<const GdftBank>> Create(const GdftSettings& settings);

  const GdftSettings& settings() const { return settings_; }
  // K / 2. Subbands are numbered from 0 to one below this.
  int stored_subbands() const { return settings_.subbands / 2; }
  int decimation() const { return settings_.decimation; }
  // Symmetric, and scaled so that analysis followed by synthesis has unit gain.
  std::span<const double> prototype() const { return prototype_; }
  // The prototype's, at the lags 0 to Lp - 1.
  std::span<const double> autocorrelation() const { return autocorrelation_; }
  // Of analysis and synthesis together.
  int delay_samples() const { return settings_.prototype_taps - 1; }

  // Both are powers relative to a white input. The first is how far the bank without its aliasing
  // is from a pure delay. The second assumes that no subband's aliasing cancels another's, as
  // holds once the subbands are filtered differently.
  double reconstruction_error_db() const;
  double aliasing_db() const;

  // Between the points where the neighbours take over. These ranges tile the spectrum.
  Range NominalRange(int subband, double sample_rate_hz) const;
  // All that the subband passes, slopes included: the sample rate over N wide, unless 0 Hz or half
  // the sample rate cuts it.
  Range PassedRange(int subband, double sample_rate_hz) const;

  // The length within a subband that stands for a filter of `taps` (eqs. 7 and 31).
  int SubbandLength(int taps) const;
  // The length of the whole bank's response around subband filters of this length.
  int ResponseLength(int subband_length) const;

  // exp(jθ · sample), for a sample of either sign.
  std::complex<double> Carrier(int subband, int64_t sample) const;

 private:
  explicit GdftBank(const GdftSettings& settings);

  GdftSettings settings_;
  std::vector<double> prototype_;
  std::vector<double> autocorrelation_;
  // The 2K-th roots of unity.
  std::vector<std::complex<double>> roots_;
};

// Finds the subband filters with which the bank acts as a given FIR filter, after its own delay
// (eq. 10). One factorisation serves all subbands and responses, and threads may share it.
//
// The match is close only for a response that is quiet in its first and last few N samples, since
// a subband filter cannot ring before its first tap or after its last.
class SubbandDecomposition {
 public:
  // For responses of up to `taps`, which is at least 1.
  SubbandDecomposition(std::shared_ptr<const GdftBank> bank, int taps);

  // Of each result: the bank's SubbandLength(taps).
  int length() const { return length_; }

  // A result per stored subband. A shorter response is taken to end in zeros.
  std::vector<SubbandTaps> Decompose(std::span<const float> response) const;
  // The same for one subband. Beyond two or three subbands, it is quicker to take them all.
  SubbandTaps Decompose(std::span<const float> response, int subband) const;

 private:
  // The part of the analysis that all subbands share, as [subband sample][K].
  std::vector<double> Fold(std::span<const float> response) const;
  SubbandTaps Solve(std::span<const double> folded, int subband) const;

  std::shared_ptr<const GdftBank> bank_;
  int length_;
  // Every Nth tap of the prototype: the first column of the paper's P.
  std::vector<double> decimated_;
  // The Cholesky factor of PᵀP, which is banded, as [row][distance left of the diagonal].
  std::vector<double> factor_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_GDFT_BANK_H_
