#include "tests/solvers/problems.h"

#include <cmath>
#include <numbers>
#include <utility>

#include "solvers/modelled_room.h"

namespace zoned::solvers {
namespace {

// The paper's discs lose some of their four points on the rim to rounding. These are the
// directions of the ones that stay.
std::vector<Vec3> PaperDisc(Vec3 center, const std::vector<Vec3>& rim) {
  std::vector<Vec3> points;
  for (int x = -6; x <= 6; ++x) {
    for (int y = -6; y <= 6; ++y) {
      const Vec3 steps = {1.0 * x, 1.0 * y};
      if (x * x + y * y < 36 || std::ranges::any_of(rim, [&](Vec3 v) { return 6 * v == steps; }))
        points.push_back(center + 0.05 * steps);
    }
  }
  return points;
}

Problem PaperProblem(std::vector<Target> targets) {
  return {.room = FreeField2d(Ring(48, 1.5), 340),
          .targets = std::move(targets),
          .sample_rate = 16000,
          .taps = 220,
          .band = {0, 8000},
          .absolute_level = true,
          .speed_of_sound = 340};
}

constexpr Vec3 kWest = {-1, 0};
constexpr Vec3 kEast = {1, 0};
constexpr Vec3 kSouth = {0, -1};

}  // namespace

std::vector<Vec3> Ring(int count, double radius) {
  std::vector<Vec3> positions(count);
  for (int i = 0; i < count; ++i) {
    const double angle = 2 * std::numbers::pi * i / count;
    positions[i] = {radius * std::cos(angle), radius * std::sin(angle)};
  }
  return positions;
}

Target TargetAt(std::string zone, const std::vector<Vec3>& positions, double amplitude) {
  Target target = {.zone = std::move(zone), .amplitude = amplitude};
  for (const Vec3& position : positions) target.control.places.push_back({position});
  target.control.factors.assign(positions.size(), 1);
  return target;
}

Problem PaperTwoZones() {
  return PaperProblem({TargetAt("upper", PaperDisc({0, 0.5}, {kWest, kSouth}), 1),
                       TargetAt("lower", PaperDisc({0, -0.5}, {kWest, kSouth}), 0)});
}

Problem PaperThreeZones() {
  return PaperProblem({TargetAt("left", PaperDisc({-0.35, 0.2}, {kEast}), 1),
                       TargetAt("right", PaperDisc({0.35, 0.2}, {kWest}), 0.5),
                       TargetAt("low", PaperDisc({0, -0.4}, {kWest, kSouth}), 0)});
}

Problem SmallRing() {
  return {.room = FreeField3d(Ring(12, 1.5), 343),
          .targets = {TargetAt("loud", Region::Circle({0.1, 0.5}, 0.1).Grid(0.05), 1),
                      TargetAt("silent", Region::Circle({0, -0.5}, 0.1).Grid(0.05), 0)},
          .sample_rate = 16000,
          .taps = 512,
          .band = {200, 1500}};
}

dense::Matrix ControlTransfer(const Problem& problem, double hertz) {
  std::vector<Place> places;
  for (const Target& target : problem.targets)
    places.insert(places.end(), target.control.places.begin(), target.control.places.end());
  return dense::MatrixAt(problem.room->Transfer(places, {&hertz, 1}),
                         problem.room->loudspeaker_count(), 0);
}

}  // namespace zoned::solvers
