// Sample-rate conversion of whole signals.

#ifndef ZONED_DSP_RESAMPLE_H_
#define ZONED_DSP_RESAMPLE_H_

#include "absl/status/statusor.h"
#include "dsp/signal.h"

namespace zoned::dsp {

// Keeps the level and timing of audio.
absl::StatusOr<Signal> Resample(const Signal& signal, int from_hz, int to_hz);

}  // namespace zoned::dsp

#endif  // ZONED_DSP_RESAMPLE_H_
