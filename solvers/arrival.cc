#include "solvers/arrival.h"

#include <algorithm>

#include "solvers/room.h"

namespace zoned::solvers {
namespace {

float Highest(std::span<const float> response) {
  float highest = 0;
  for (const float sample : response) highest = std::max(highest, std::abs(sample));
  return highest;
}

}  // namespace

double FirstPeak(std::span<const float> response) {
  const float highest = Highest(response);
  size_t n = 0;
  while (std::abs(response[n]) < highest / 2) ++n;
  while (n + 1 < response.size() && std::abs(response[n + 1]) > std::abs(response[n])) ++n;
  if (n == 0 || n + 1 == response.size()) return n;
  const double bend = response[n - 1] - 2.0 * response[n] + response[n + 1];
  return n + (bend == 0 ? 0 : (1.0 * response[n - 1] - response[n + 1]) / (2 * bend));
}

bool HasPeak(std::span<const float> response) {
  // A million samples of Gaussian noise reach about 5.
  constexpr double kLeastCrest = 6.5;
  double energy = 0;
  for (const double sample : response) energy += sample * sample;
  return Highest(response) > kLeastCrest * std::sqrt(energy / response.size());
}

double CommonDelay::Add(std::span<const float> response, double metres) {
  const double arrival = FirstPeak(response);
  const double excess = arrival - metres / kUsualSpeedOfSound * sample_rate_;
  // A dead path says nothing of the delay.
  if (excess < least_frames_ && HasPeak(response)) least_frames_ = excess;
  return arrival;
}

int CommonDelay::spare_frames() const {
  // Less than this may be an error in the positions.
  constexpr double kLeastSeconds = 0.005;
  // Kept ahead of the direct sound, for its rise and for errors in the positions.
  constexpr double kLeadSeconds = 0.003;
  if (std::isinf(least_frames_) || least_frames_ < kLeastSeconds * sample_rate_) return 0;
  return static_cast<int>(least_frames_ - kLeadSeconds * sample_rate_);
}

}  // namespace zoned::solvers
