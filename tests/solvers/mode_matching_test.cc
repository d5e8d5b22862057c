#include "solvers/mode_matching.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <numbers>

#include "solvers/modelled_room.h"
#include "solvers/pressure_matching.h"
#include "tests/solvers/problems.h"
#include "tests/status_matchers.h"

namespace zoned::solvers {
namespace {

using dense::Complex;
using std::numbers::pi;
using std::numbers::sqrt2;

constexpr Complex kJ = {0, 1};
constexpr Vec3 kCenter = {0.2, -0.1};
constexpr double kHertz = 900;
constexpr double kWavenumber = 2 * pi * kHertz / kUsualSpeedOfSound;

// The coefficients up to `order` of a field at the first target's control points.
dense::Vector Coefficients(const Problem& problem, const dense::Vector& field, int order) {
  dsp::AlignedVector<Lanes> lanes(field.size());
  for (size_t i = 0; i < field.size(); ++i) lanes[i].Set(0, std::complex<float>(field[i]));
  const ModeFit fit = Must(ModeFit::For(problem, problem.targets[0], kHertz, {true, order}));
  const auto rows = Must(fit.Weigh(lanes, {&kHertz, 1}, {}));
  dense::Vector coefficients;
  for (const Lanes& row : rows)
    coefficients.push_back(Complex(row.Get(0)) * std::sqrt(1.0 * rows.size() / field.size()));
  return coefficients;
}

// Those of the sum over all m of radial(|m|) J_|m|(kr) exp(j m (phi - azimuth)).
dense::Vector Cylindrical(int order, double azimuth, const std::function<Complex(int)>& radial) {
  dense::Vector coefficients = {radial(0)};
  for (int m = 1; m <= order; ++m) {
    coefficients.push_back(sqrt2 * radial(m) * std::cos(m * azimuth));
    coefficients.push_back(sqrt2 * radial(m) * std::sin(m * azimuth));
  }
  return coefficients;
}

dense::Vector FirstLoudspeakersField(const Problem& problem) {
  return dense::Times(ControlTransfer(problem, kHertz), {1});
}

Problem LineSourceAt(Vec3 source) {
  return {.room = FreeField2d({source}, kUsualSpeedOfSound),
          .targets = {TargetAt("disc", Region::Circle(kCenter, 0.4).Grid(0.05), 1)}};
}

TEST(ModesTest, SquaresAddUpToOneAtAnyDistance) {
  for (const ModeFamily family :
       {ModeFamily::kCylindrical, ModeFamily::kSpherical, ModeFamily::kSphericalInPlane}) {
    for (const double radians : {0.0, 1e-9, 0.3, 2.404826, 17.0, 300.0}) {
      const int order = AmpleOrder(radians);
      const Vec3 point =
          family == ModeFamily::kSpherical ? Vec3{0.36, 0.48, 0.8} : Vec3{0.6, -0.8, 0};
      double sum = 0;
      for (const double value : Modes(family, {&point, 1}, order).At(radians, order))
        sum += value * value;
      EXPECT_NEAR(sum, 1, 1e-5) << radians;
    }
  }
}

TEST(ModeFitTest, ALineSourceFollowsGrafsAdditionTheorem) {
  const Vec3 offset = {-0.9, 0.7};
  const Problem problem = LineSourceAt(kCenter + offset);
  const double radians = kWavenumber * Length(offset);
  const dense::Vector expected = Cylindrical(7, std::atan2(offset.y, offset.x), [&](int m) {
    return -kJ / 4.0 * Complex(std::cyl_bessel_j(m, radians), -std::cyl_neumann(m, radians));
  });
  EXPECT_LT(
      dense::RelativeError(Coefficients(problem, FirstLoudspeakersField(problem), 7), expected),
      1e-3);
}

TEST(ModeFitTest, APlaneWaveFollowsJacobiAndAnger) {
  constexpr double kAzimuth = 2.2;
  const Problem problem = LineSourceAt({2, 2});
  dense::Vector field;
  for (const Place& place : problem.targets[0].control.places) {
    const double metres = Dot(place.position - kCenter, {std::cos(kAzimuth), std::sin(kAzimuth)});
    field.push_back(std::polar(1.0, -kWavenumber * metres));
  }
  EXPECT_LT(dense::RelativeError(Coefficients(problem, field, 7),
                                 Cylindrical(7, kAzimuth, [](int m) { return std::pow(-kJ, m); })),
            1e-3);
}

TEST(ModeFitTest, APointSourceFollowsTheSphericalAdditionTheorem) {
  const Vec3 offset = {-0.9, 0.7, 0.5};
  const Problem problem = {
      .room = FreeField3d({kCenter + offset}, kUsualSpeedOfSound),
      .targets = {TargetAt("ball", Region::Sphere(kCenter, 0.25).Grid(0.06), 1)}};
  const double radians = kWavenumber * Length(offset);
  const double azimuth = std::atan2(offset.y, offset.x);
  dense::Vector expected;
  for (int n = 0; n <= 4; ++n) {
    const Complex radial =
        -kJ * kWavenumber * Complex(std::sph_bessel(n, radians), -std::sph_neumann(n, radians));
    for (int m = 0; m <= n; ++m) {
      // The library's harmonics have a mean square of 1 / (4 pi), and alternate in sign.
      const Complex size = radial * std::pow(-1, m) / std::sqrt(4 * pi) *
                           std::sph_legendre(n, m, std::acos(offset.z / Length(offset)));
      expected.push_back(m == 0 ? size : sqrt2 * size * std::cos(m * azimuth));
      if (m > 0) expected.push_back(sqrt2 * size * std::sin(m * azimuth));
    }
  }
  EXPECT_LT(
      dense::RelativeError(Coefficients(problem, FirstLoudspeakersField(problem), 4), expected),
      1e-3);
}

// Two discs, with a weight, a curve and a loudspeaker on the slope of its working band.
Problem Discs(bool two_dimensional, double spacing) {
  Problem problem = {
      .room = (two_dimensional ? FreeField2d : FreeField3d)(Ring(24, 1.5), kUsualSpeedOfSound),
      .targets = {TargetAt("loud", Region::Circle({0.1, 0.5}, 0.3).Grid(spacing), 0.5),
                  TargetAt("silent", Region::Circle({0, -0.5}, 0.3).Grid(spacing), 0)},
      .absolute_level = true,
      .max_gain_db = 100};
  problem.targets[0].curve = {{100, -6}, {2000, 3}};
  problem.targets[1].weight = 4;
  problem.working_bands.assign(24, {0, 20000});
  problem.working_bands[1] = {0, 800};
  return problem;
}

Wave PlaneWave() { return {.kind = Wave::Kind::kPlane, .directions_radians = {3.0}}; }

dense::Vector PressureDrive(const Problem& problem, double hertz) {
  return Must(DesignAtFrequency(problem, hertz,
                                Method(problem, MatchPressure, PmOptions{.wave = PlaneWave()})))
      .drive;
}

dense::Vector ModeDrive(const Problem& problem, double hertz, const ModeWeighting& weighting = {}) {
  const ModeMatchingOptions options = {.weighting = weighting, .wave = PlaneWave()};
  return Must(DesignAtFrequency(problem, hertz, Method(problem, MatchModes, options))).drive;
}

TEST(ModeMatchingTest, WeightedOnACoarseGridIsPressureMatchingOnAFineOne) {
  for (const bool two_dimensional : {true, false}) {
    EXPECT_LT(dense::RelativeError(ModeDrive(Discs(two_dimensional, 0.045), kHertz),
                                   PressureDrive(Discs(two_dimensional, 0.01), kHertz)),
              0.05)
        << two_dimensional;
  }
}

TEST(ModeMatchingTest, FillsInBetweenPointsThatAreTooFarApartForPressureMatching) {
  constexpr double kHighHertz = 1500;
  const Problem fine = Discs(true, 0.01);
  const Problem coarse = Discs(true, 0.13);
  const dense::Matrix transfer = ControlTransfer(fine, kHighHertz);
  const dense::Vector best = dense::Times(transfer, PressureDrive(fine, kHighHertz));
  const auto miss = [&](const dense::Vector& drive) {
    return dense::RelativeError(dense::Times(transfer, drive), best);
  };
  EXPECT_LT(miss(ModeDrive(coarse, kHighHertz)), miss(PressureDrive(coarse, kHighHertz)));
}

TEST(ModeMatchingTest, PlainOnARingIsTheAmbisonicDrive) {
  constexpr int kCount = 16;
  constexpr int kOrder = 5;
  const Problem problem = {.room = FreeField2d(Ring(kCount, 1.5), kUsualSpeedOfSound),
                           .targets = {TargetAt("disc", Region::Circle({}, 0.4).Grid(0.05), 1)},
                           .absolute_level = true,
                           .max_gain_db = 100};
  dense::Vector expected(kCount);
  for (int l = 0; l < kCount; ++l) {
    for (int m = 0; m <= kOrder; ++m) {
      const Complex hankel = {std::cyl_bessel_j(m, 1.5 * kWavenumber),
                              -std::cyl_neumann(m, 1.5 * kWavenumber)};
      expected[l] += (m == 0 ? 4.0 : 8.0) * kJ * std::pow(-kJ, m) / hankel *
                     (std::cos(m * (2 * pi * l / kCount - 3)) / kCount);
    }
  }
  EXPECT_LT(dense::RelativeError(ModeDrive(problem, kHertz, {true, kOrder}), expected), 3e-3);
}

TEST(ModeMatchingTest, ZonesOfOnePointAreMatchedAsPressures) {
  Problem problem = SmallRing();
  problem.targets = {TargetAt("loud", {{0.1, 0.5}}, 1), TargetAt("silent", {{0, -0.5}}, 0)};
  for (const bool equal : {false, true}) {
    EXPECT_LT(
        dense::RelativeError(ModeDrive(problem, kHertz, {equal}), PressureDrive(problem, kHertz)),
        1e-3);
  }
}

TEST(ModeMatchingTest, LongFiltersAreTheWeightsAtEachFrequencyAfterTheDelay) {
  Problem problem = SmallRing();
  problem.absolute_level = true;
  problem.taps = 2048;
  for (const bool equal : {false, true}) {
    const ModeMatchingOptions options = {
        .regularization = 0.01, .weighting = {equal}, .wave = {.reference_loudspeaker = 4}};
    const SpectralMethod method = Method(problem, MatchModes, options);
    const Solution solution = Must(DesignOnBins(problem, method));
    for (const double hertz : {333.0, 777.0, 1411.0}) {
      dense::Vector response(12);
      for (int i = 0; i < 12; ++i) {
        response[i] = dense::Transform(solution.filters.channel(i), hertz / problem.sample_rate) *
                      std::polar(1.0, 2 * pi * hertz * problem.DelaySeconds());
      }
      EXPECT_LT(
          dense::RelativeError(response, Must(DesignAtFrequency(problem, hertz, method)).drive),
          0.02)
          << hertz << " Hz";
    }
  }
}

TEST(ModeMatchingTest, StopsWhenCancelled) {
  const Problem problem = SmallRing();
  std::stop_source source;
  source.request_stop();
  EXPECT_THAT(DesignOnBins(problem, Method(problem, MatchModes, ModeMatchingOptions(),
                                           {.cancel = source.get_token()})),
              FailsWith(absl::StatusCode::kCancelled, "cancelled"));
}

TEST(ModeMatchingTest, RefusesAZoneOfTooManyWavelengths) {
  Problem problem = SmallRing();
  problem.targets[1] = TargetAt("hall", Region::Sphere({0, -20}, 10).Grid(2), 0);
  EXPECT_THAT(EstimateModeMatchingBytes(problem),
              FailsWith(absl::StatusCode::kResourceExhausted, "zone \"hall\" is 109 wavelengths"));
}

}  // namespace
}  // namespace zoned::solvers
