#include "solvers/problem.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "dsp/decibels.h"
#include "dsp/window.h"

namespace zoned::solvers {

double Target::AmplitudeAt(double hertz) const {
  if (curve.empty()) return amplitude;
  const auto above = std::ranges::upper_bound(curve, hertz, {}, &CurvePoint::hertz);
  if (above == curve.begin()) return amplitude * dsp::AmplitudeFromDb(above->gain_db);
  const CurvePoint& below = above[-1];
  if (above == curve.end()) return amplitude * dsp::AmplitudeFromDb(below.gain_db);
  const double share = std::log(hertz / below.hertz) / std::log(above->hertz / below.hertz);
  return amplitude * dsp::AmplitudeFromDb(std::lerp(below.gain_db, above->gain_db, share));
}

const Target& Problem::Loudest() const {
  return *std::ranges::max_element(targets, {}, &Target::amplitude);
}

double Problem::DelaySeconds() const {
  // Enough for the loudspeakers of a room to act ahead of each other, and short enough for speech
  // and pictures. Long filters are for reverberant rooms, whose inverses need more.
  constexpr double kUsualSeconds = 0.012;
  const double length = static_cast<double>(taps) / sample_rate;
  return delay_seconds.value_or(std::clamp(kUsualSeconds, length / 4, length / 2));
}

double Problem::WorkingMask(int loudspeaker, double hertz) const {
  using std::numbers::sqrt2;
  if (working_bands.empty()) return 1;
  const Band& own = working_bands[loudspeaker];
  if (hertz < own.low_hz) return dsp::CosineRamp(hertz, own.low_hz / sqrt2, own.low_hz);
  return hertz > own.high_hz ? dsp::CosineRamp(hertz, own.high_hz * sqrt2, own.high_hz) : 1;
}

Problem WeighSilence(Problem problem, double factor) {
  for (Target& target : problem.targets) target.weight *= target.amplitude == 0 ? factor : 1;
  return problem;
}

std::optional<double> LevelRatio(const Problem& from, const Problem& to) {
  if (from.targets.size() != to.targets.size()) return std::nullopt;
  const double ratio = to.Loudest().amplitude / from.Loudest().amplitude;
  Problem scaled = from;
  for (size_t i = 0; i < to.targets.size(); ++i) {
    const double wanted = to.targets[i].amplitude;
    if (std::abs(ratio * from.targets[i].amplitude - wanted) > 1e-9 * wanted) return std::nullopt;
    scaled.targets[i].amplitude = wanted;
  }
  return scaled == to ? std::optional(ratio) : std::nullopt;
}

std::vector<double> SpreadFrequencies(const Band& band, int count) {
  std::vector<double> hertz(count);
  for (int k = 0; k < count; ++k)
    hertz[k] = std::lerp(band.low_hz, band.high_hz, (k + 0.5) / count);
  return hertz;
}

std::vector<double> ScoringFrequencies(const Band& band) { return SpreadFrequencies(band, 601); }

}  // namespace zoned::solvers
