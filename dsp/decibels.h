// Conversions between decibels and linear measures.

#ifndef ZONED_DSP_DECIBELS_H_
#define ZONED_DSP_DECIBELS_H_

#include <algorithm>
#include <cmath>

namespace zoned::dsp {

// Stands for silence, since JSON has no number for minus infinity.
inline constexpr double kSilenceDb = -200;

inline double DbFromPower(double power) { return std::max(10 * std::log10(power), kSilenceDb); }
inline double DbFromAmplitude(double amplitude) { return DbFromPower(amplitude * amplitude); }
inline double AmplitudeFromDb(double db) { return std::pow(10.0, db / 20); }

}  // namespace zoned::dsp

#endif  // ZONED_DSP_DECIBELS_H_
