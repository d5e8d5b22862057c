#include "dsp/subband_filters.h"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

namespace zoned::dsp {
namespace {

// For each subband tap of one loudspeaker, the sum over all K subbands of that tap times its
// carrier, as a column of 2K samples. That is a whole period.
class CarrierSums {
 public:
  explicit CarrierSums(const GdftBank& bank)
      : carriers_(bank.settings().subbands, bank.settings().subbands) {
    for (int subband = 0; subband < bank.stored_subbands(); ++subband) {
      for (int sample = 0; sample < carriers_.rows(); ++sample) {
        // The mirrored subband doubles the real part and cancels the imaginary one.
        carriers_(sample, 2 * subband) = 2 * bank.Carrier(subband, sample).real();
        carriers_(sample, 2 * subband + 1) = -2 * bank.Carrier(subband, sample).imag();
      }
    }
  }

  Eigen::MatrixXd Of(const SubbandFilters& filters, int loudspeaker, int length) const {
    const Eigen::Index half = carriers_.rows();
    Eigen::MatrixXd sums = Eigen::MatrixXd::Zero(2 * half, length);
    for (int subband = 0; subband < half / 2; ++subband) {
      const SubbandTaps& taps = filters.taps(subband, loudspeaker);
      for (int tap = 0; tap < taps.size(); ++tap) {
        sums.col(tap).head(half) += taps[tap].real() * carriers_.col(2 * subband) +
                                    taps[tap].imag() * carriers_.col(2 * subband + 1);
      }
    }
    sums.bottomRows(half) = -sums.topRows(half);
    return sums;
  }

 private:
  Eigen::MatrixXd carriers_;
};

// A subband tap of 1 answers an impulse with its carrier under an envelope of 2 Lp - 1 samples,
// which is the same in all subbands. This gives the filters' response for each of `envelopes`.
std::vector<Signal> Responses(const SubbandFilters& filters,
                              std::span<const Eigen::VectorXd> envelopes) {
  const GdftBank& bank = *filters.bank();
  const int length = std::max(filters.length(), 1);
  const int period = 2 * bank.settings().subbands;
  const CarrierSums carrier_sums(bank);
  std::vector<Signal> responses(envelopes.size(),
                                Signal(filters.loudspeakers(), bank.ResponseLength(length)));
  Eigen::VectorXd response(bank.ResponseLength(length));
  for (int loudspeaker = 0; loudspeaker < filters.loudspeakers(); ++loudspeaker) {
    const Eigen::MatrixXd sums = carrier_sums.Of(filters, loudspeaker, length);
    for (int index = 0; index < envelopes.size(); ++index) {
      const Eigen::VectorXd& envelope = envelopes[index];
      response.setZero();
      for (int tap = 0; tap < length; ++tap) {
        // The carriers have phase 0 at the envelope's middle.
        int place = (period - bank.delay_samples() % period) % period;
        for (int done = 0; done < envelope.size(); place = 0) {
          const int run = std::min<int>(period - place, envelope.size() - done);
          response.segment(tap * bank.decimation() + done, run) +=
              envelope.segment(done, run).cwiseProduct(sums.col(tap).segment(place, run));
          done += run;
        }
      }
      std::copy(response.begin(), response.end(), responses[index].channel(loudspeaker).begin());
    }
  }
  return responses;
}

// The analysis taps that the impulse meets at a multiple of N, each followed by the synthesis.
Eigen::VectorXd Envelope(const GdftBank& bank, int phase) {
  const Eigen::Map<const Eigen::VectorXd> prototype(bank.prototype().data(),
                                                    bank.settings().prototype_taps);
  Eigen::VectorXd envelope = Eigen::VectorXd::Zero(bank.ResponseLength(1));
  const int decimation = bank.decimation();
  for (int tap = (decimation - phase) % decimation; tap < prototype.size(); tap += decimation) {
    envelope.segment(tap, prototype.size()) += prototype[tap] * prototype.reverse();
  }
  return envelope;
}

Eigen::VectorXd MeanEnvelope(const GdftBank& bank) {
  Eigen::VectorXd envelope(bank.ResponseLength(1));
  for (int sample = 0; sample < envelope.size(); ++sample) {
    envelope[sample] = bank.autocorrelation()[std::abs(sample - bank.delay_samples())];
  }
  return envelope / bank.decimation();
}

}  // namespace

SubbandFilters::SubbandFilters(std::shared_ptr<const GdftBank> bank, int loudspeakers)
    : bank_(std::move(bank)),
      loudspeakers_(loudspeakers),
      taps_(bank_->stored_subbands() * loudspeakers) {}

int SubbandFilters::length() const {
  size_t longest = 0;
  for (const SubbandTaps& taps : taps_) longest = std::max(longest, taps.size());
  return static_cast<int>(longest);
}

void SubbandFilters::Scale(float gain) {
  for (SubbandTaps& taps : taps_) {
    for (std::complex<float>& tap : taps) tap *= gain;
  }
}

bool SubbandFilters::IsFinite() const {
  return std::ranges::all_of(taps_, [](const SubbandTaps& taps) {
    return std::ranges::all_of(taps, [](std::complex<float> tap) {
      return std::isfinite(tap.real()) && std::isfinite(tap.imag());
    });
  });
}

Signal SubbandFilters::EquivalentFir() const {
  return std::move(Responses(*this, std::vector{MeanEnvelope(*bank_)}).front());
}

Signal SubbandFilters::ImpulseResponse(int phase) const {
  return std::move(Responses(*this, std::vector{Envelope(*bank_, phase)}).front());
}

std::vector<Signal> SubbandFilters::AliasResponses() const {
  std::vector<Eigen::VectorXd> envelopes(bank_->decimation(), -MeanEnvelope(*bank_));
  for (int phase = 0; phase < envelopes.size(); ++phase) {
    envelopes[phase] += Envelope(*bank_, phase);
  }
  return Responses(*this, envelopes);
}

}  // namespace zoned::dsp
