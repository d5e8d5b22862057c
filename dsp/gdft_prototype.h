// Designs the low-pass filter from which a GDFT bank's filters are modulated.

#ifndef ZONED_DSP_GDFT_PROTOTYPE_H_
#define ZONED_DSP_GDFT_PROTOTYPE_H_

#include <vector>

#include "dsp/gdft_bank.h"

namespace zoned::dsp {

// A symmetric filter of energy N / K, which gives the bank unit gain. It minimises the bank's
// reconstruction error plus a multiple of its own energy above pi / N, from which aliasing comes.
// `settings` must be valid.
std::vector<double> DesignGdftPrototype(const GdftSettings& settings);

}  // namespace zoned::dsp

#endif  // ZONED_DSP_GDFT_PROTOTYPE_H_
