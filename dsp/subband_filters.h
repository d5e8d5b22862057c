// A filter per loudspeaker that lies between the analysis and the synthesis of a GDFT bank.

#ifndef ZONED_DSP_SUBBAND_FILTERS_H_
#define ZONED_DSP_SUBBAND_FILTERS_H_

#include <memory>
#include <vector>

#include "dsp/gdft_bank.h"
#include "dsp/signal.h"

namespace zoned::dsp {

class SubbandFilters {
 public:
  // Starts as silence, with no taps anywhere. `bank` is not null.
  SubbandFilters(std::shared_ptr<const GdftBank> bank, int loudspeakers);

  const std::shared_ptr<const GdftBank>& bank() const { return bank_; }
  int loudspeakers() const { return loudspeakers_; }

  // Each may have a length of its own, and is empty where a subband does not use a loudspeaker.
  // A single tap of 1 in every subband gives the bank's delay and nothing else.
  SubbandTaps& taps(int subband, int loudspeaker) {
    return taps_[subband * loudspeakers_ + loudspeaker];
  }
  const SubbandTaps& taps(int subband, int loudspeaker) const {
    return taps_[subband * loudspeakers_ + loudspeaker];
  }
  // The longest of them.
  int length() const;

  void Scale(float gain);
  bool IsFinite() const;

  // The responses below have a channel per loudspeaker and the bank's ResponseLength(). They
  // include its delay.

  // What the filters do apart from aliasing, which is the mean of ImpulseResponse() over `phase`.
  Signal EquivalentFir() const;
  // Decimation makes the response depend on when an impulse comes. This is the response, from then
  // on, to one that comes `phase` samples after a multiple of N, with `phase` from 0 to N - 1.
  Signal ImpulseResponse(int phase) const;
  // ImpulseResponse() less EquivalentFir(), for each phase. Take each as a set of FIR filters: the
  // mean of the N powers that they give, at any place and frequency, is the aliasing that a white
  // input leaves there, on the scale on which EquivalentFir() gives the wanted sound.
  std::vector<Signal> AliasResponses() const;

 private:
  std::shared_ptr<const GdftBank> bank_;
  int loudspeakers_;
  std::vector<SubbandTaps> taps_;
};

}  // namespace zoned::dsp

#endif  // ZONED_DSP_SUBBAND_FILTERS_H_
