#include "dsp/resample.h"

#include <soxr.h>

#include <cstdint>

#include "absl/strings/str_format.h"

namespace zoned::dsp {

absl::StatusOr<Signal> Resample(const Signal& signal, int from_hz, int to_hz) {
  if (from_hz == to_hz) return signal;
  const int64_t frames = (int64_t{signal.frames()} * to_hz + from_hz / 2) / from_hz;
  Signal result(signal.channels(), static_cast<int>(frames));
  // libsoxr crashes on the null pointer of an empty buffer.
  if (frames == 0) return result;
  const soxr_quality_spec_t quality = soxr_quality_spec(SOXR_HQ, 0);
  for (int channel = 0; channel < signal.channels(); ++channel) {
    const soxr_error_t error =
        soxr_oneshot(from_hz, to_hz, 1, signal.channel(channel).data(), signal.frames(), nullptr,
                     result.channel(channel).data(), frames, nullptr, nullptr, &quality, nullptr);
    if (error != nullptr) {
      return absl::InternalError(
          absl::StrFormat("cannot resample from %d Hz to %d Hz: %s", from_hz, to_hz, error));
    }
  }
  return result;
}

}  // namespace zoned::dsp
