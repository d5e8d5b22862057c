// The most that the daemon accepts. Each is checked before anything of that size is allocated.

#ifndef ZONED_SERVER_LIMITS_H_
#define ZONED_SERVER_LIMITS_H_

#include <cstdint>

#include "render/engine_config.h"

namespace zoned::server {

inline constexpr int kMaxLoudspeakers = 512;
inline constexpr int kMaxMicrophones = 4096;
inline constexpr int kMaxRoundMicrophones = 128;
inline constexpr int kMaxZones = 64;
inline constexpr int kMaxPrograms = render::kSlots;
inline constexpr int kMaxZonePoints = 4096;
inline constexpr int kMaxVertices = 256;
inline constexpr int kMaxCurvePoints = 1024;
inline constexpr int kMaxComparedMethods = 16;
inline constexpr int kMaxPresets = 256;
inline constexpr int kMaxTokens = 4096;
inline constexpr int kMaxRepeats = 15;
inline constexpr int kMaxTaps = 65536;
inline constexpr double kMaxMetres = 1000;
inline constexpr int kLowestSampleRate = 1000;
inline constexpr int kHighestSampleRate = 768000;
inline constexpr double kLowestCelsius = -40;
inline constexpr double kHighestCelsius = 85;

// Of one program's design.
inline constexpr double kMaxDesignBytes = 2.0 * (1 << 30);
// Paths through a modelled room, over all points and loudspeakers of one program.
inline constexpr double kMaxDesignPaths = 1e8;

// Of one calibration: in memory, on the disk, and in one of its audio, NPY or MAT files.
inline constexpr int64_t kMaxCalibrationSamples = int64_t{1} << 28;
inline constexpr int64_t kMaxOriginalSamples = int64_t{1} << 31;
inline constexpr int64_t kMaxFileSamples = int64_t{1} << 26;
inline constexpr int kMaxResponseFrames = 1 << 22;
inline constexpr int kMaxTableBytes = 1 << 20;
inline constexpr int64_t kMaxUploadBytes = int64_t{16} << 30;
inline constexpr int kMaxUploadFiles = 65536;

// As gRPC has it.
inline constexpr int kMaxMessageBytes = 4 << 20;

// At one time.
inline constexpr int kMaxHttpConnections = 512;
inline constexpr int kMaxListeners = render::kOutputTaps;
inline constexpr int kMaxUploads = 4;
inline constexpr int kMaxStatusStreams = 256;
inline constexpr int kMaxWaitingCalls = 64;

}  // namespace zoned::server

#endif  // ZONED_SERVER_LIMITS_H_
