// The sound at places that are in no zone: its level, and the responses that lead there.

#ifndef ZONED_SOLVERS_SOUND_FIELD_H_
#define ZONED_SOLVERS_SOUND_FIELD_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "solvers/solution.h"

namespace zoned::solvers {

// The mean energy over `band` that filters give at each place, in dB relative to `unit`.
absl::StatusOr<std::vector<float>> LevelsDb(const Room& room, const dsp::Signal& filters,
                                            double sample_rate, double unit, const Band& band,
                                            std::span<const Place> places, const Signals& signals);

// The delay that ImpulseResponses() adds, so that an early arrival between samples has room to
// rise.
inline constexpr int kResponseLeadFrames = 32;

// From each loudspeaker to `place`, times `gain`. They roll off over the top tenth of the spectrum.
dsp::Signal ImpulseResponses(const Room& room, const Place& place, double sample_rate, int frames,
                             double gain);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_SOUND_FIELD_H_
