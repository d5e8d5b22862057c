// Synthesised sources. The same options always give the same samples.

#ifndef ZONED_RENDER_GENERATORS_H_
#define ZONED_RENDER_GENERATORS_H_

#include <cstdint>
#include <memory>

#include "absl/status/statusor.h"
#include "render/source.h"

namespace zoned::render {

// Levels are RMS, in dB relative to a sample of 1, and at most 0. This one leaves room for the
// peaks of noise and for some gain in the filters.
inline constexpr double kSafeLevelDb = -20;

enum class NoiseColor { kPink, kWhite };

struct NoiseOptions {
  NoiseColor color = NoiseColor::kPink;
  double level_db = kSafeLevelDb;
  // Different seeds give uncorrelated noise.
  uint64_t seed = 0;
};

struct ToneOptions {
  double frequency_hz = 1000;
  double level_db = kSafeLevelDb;
};

struct MelodyOptions {
  double level_db = kSafeLevelDb;
  // Chooses the key, pace and pattern. Neighbouring seeds are easy to tell apart by ear.
  uint64_t seed = 0;
};

absl::StatusOr<std::unique_ptr<Source>> MakeNoiseSource(const NoiseOptions& options,
                                                        int sample_rate_hz);
absl::StatusOr<std::unique_ptr<Source>> MakeToneSource(const ToneOptions& options,
                                                       int sample_rate_hz);
// An endless plucked arpeggio without gaps, nearly all of it between 200 and 4000 Hz.
absl::StatusOr<std::unique_ptr<Source>> MakeMelodySource(const MelodyOptions& options,
                                                         int sample_rate_hz);

}  // namespace zoned::render

#endif  // ZONED_RENDER_GENERATORS_H_
