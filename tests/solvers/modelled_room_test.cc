#include "solvers/modelled_room.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/each_target.h"
#include "tests/solvers/dense.h"

namespace zoned::solvers {
namespace {

using dense::Complex;
using std::numbers::pi;

constexpr double kSpeed = 343;

std::vector<Vec3> Loudspeakers() { return {{0.3, 0.2, 1}, {2.5, -0.4, 1.7}, {1, 2.1, 0.4}}; }

// The last is 2 cm from a loudspeaker.
std::vector<Place> Places() { return {{{1, 1, 1.2}}, {{-0.5, 0.3, 0.9}}, {{0.32, 0.2, 1}}}; }

// From 1 Hz to 20 kHz, ending in the middle of a block.
std::vector<double> Frequencies() {
  std::vector<double> hertz(101);
  for (int k = 0; k < 101; ++k) hertz[k] = std::pow(20000, k / 100.0);
  return hertz;
}

Complex PointSource(double metres, double hertz) {
  return std::polar(1 / (4 * pi * metres), -2 * pi * hertz * metres / kSpeed);
}

// Checks every transfer function. Single precision loses phase in proportion to the turns of the
// longest path, so errors are measured against the direct sound and that count.
void ExpectTransfer(const Room& room, const std::function<Complex(Vec3, Vec3, double)>& expected,
                    const std::function<double(double metres, double hertz)>& scale) {
  const std::vector<double> hertz = Frequencies();
  const std::vector<Place> places = Places();
  ForEachTarget([&] {
    const Spectra transfer = room.Transfer(places, hertz);
    ASSERT_EQ(transfer.rows(), 9);
    ASSERT_EQ(transfer.bins(), hertz.size());
    for (int row = 0; row < transfer.rows(); ++row) {
      const Vec3 from = room.loudspeakers()[row % 3];
      const Vec3 to = places[row / 3].position;
      const double metres = Length(to - from);
      for (int bin = 0; bin < transfer.bins(); ++bin) {
        const double turns = hertz[bin] * (metres / kSpeed + room.EchoSeconds());
        ASSERT_LT(std::abs(Complex(transfer.Get(row, bin)) - expected(from, to, hertz[bin])),
                  (5e-6 + 1.2e-6 * turns) * scale(metres, hertz[bin]))
            << "row " << row << " at " << hertz[bin] << " Hz";
      }
    }
  });
  // A single frequency is exact but for the last rounding.
  for (const double frequency : {3.0, 1400.0, 20000.0}) {
    const Spectra transfer = room.Transfer(places, {&frequency, 1});
    for (int row = 0; row < 9; ++row) {
      const Complex exact =
          expected(room.loudspeakers()[row % 3], places[row / 3].position, frequency);
      EXPECT_LT(std::abs(Complex(transfer.Get(row, 0)) / exact - 1.0), 1e-7);
    }
  }
}

double PointLevel(double metres, double /*hertz*/) { return 1 / (4 * pi * metres); }

TEST(ModelledRoomTest, LineSourcesAreHankelFunctions) {
  const auto line = [](double metres, double hertz) {
    const double x = 2 * pi * hertz * metres / kSpeed;
    return Complex(0, -0.25) * Complex(std::cyl_bessel_j(0, x), -std::cyl_neumann(0, x));
  };
  ExpectTransfer(
      *FreeField2d(Loudspeakers(), kSpeed),
      [&](Vec3 from, Vec3 to, double hertz) { return line(Length(to - from), hertz); },
      [&](double metres, double hertz) { return std::abs(line(metres, hertz)); });
}

TEST(ModelledRoomTest, PointSourcesAreSphericalWaves) {
  ExpectTransfer(
      *FreeField3d(Loudspeakers(), kSpeed),
      [](Vec3 from, Vec3 to, double hertz) { return PointSource(Length(to - from), hertz); },
      PointLevel);
}

constexpr Walls kWalls = {
    .corner = {-1, -0.8, 0}, .size = {4.1, 3.3, 2.5}, .absorption = 0.36, .max_order = 3};

struct Image {
  Vec3 position;
  int reflections = 0;
};

// Mirrors the source in each wall, and each new image again.
std::vector<Image> Images(Vec3 source) {
  std::vector<Image> images = {{source, 0}};
  for (size_t i = 0; i < images.size() && images[i].reflections < kWalls.max_order; ++i) {
    for (const auto axis : {&Vec3::x, &Vec3::y, &Vec3::z}) {
      for (const double wall : {kWalls.corner.*axis, kWalls.corner.*axis + kWalls.size.*axis}) {
        Image next = {images[i].position, images[i].reflections + 1};
        next.position.*axis = 2 * wall - next.position.*axis;
        const auto same = [&](const Image& old) {
          return Length(old.position - next.position) < 1e-9;
        };
        if (std::ranges::none_of(images, same)) images.push_back(next);
      }
    }
  }
  return images;
}

TEST(ModelledRoomTest, AShoeboxIsTheSumOfItsImages) {
  ExpectTransfer(
      *Shoebox(Loudspeakers(), kSpeed, kWalls),
      [](Vec3 from, Vec3 to, double hertz) {
        Complex sum = 0;
        for (const Image& image : Images(from))
          sum += std::pow(0.8, image.reflections) * PointSource(Length(to - image.position), hertz);
        return sum;
      },
      PointLevel);
}

TEST(ModelledRoomTest, StatesWhenTheDirectSoundAndTheLastEchoArrive) {
  const auto room = Shoebox(Loudspeakers(), kSpeed, kWalls);
  for (const Place& place : Places()) {
    for (int loudspeaker = 0; loudspeaker < 3; ++loudspeaker) {
      const Vec3 source = Loudspeakers()[loudspeaker];
      const double direct = Length(place.position - source) / kSpeed;
      EXPECT_DOUBLE_EQ(room->ArrivalSeconds(place, loudspeaker), direct);
      for (const Image& image : Images(source))
        EXPECT_LE(Length(place.position - image.position) / kSpeed, direct + room->EchoSeconds());
    }
  }
  EXPECT_EQ(FreeField3d(Loudspeakers(), kSpeed)->EchoSeconds(), 0);
}

}  // namespace
}  // namespace zoned::solvers
