#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <cstdlib>
#include <filesystem>
#include <numbers>
#include <numeric>
#include <vector>

#include "absl/strings/str_cat.h"
#include "dsp/decibels.h"
#include "render/audio_file.h"
#include "solvers/kernel_interpolation.h"
#include "solvers/measured_room.h"
#include "solvers/problem.h"

namespace zoned::solvers {
namespace {

std::vector<int> All(size_t count) {
  std::vector<int> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

TEST(NeighbourhoodTest, PredictsAPlaneWaveFromAnyDirection) {
  std::vector<Vec3> grid(49);
  for (int i = 0; i < 49; ++i) grid[i] = {0.05 * (i % 7), 0.05 * (i - i % 7) / 7, 1};
  const Vec3 point = {0.13, 0.17, 1};
  const Neighbourhood near(point, grid, All(grid.size()));
  for (const double hertz : {100.0, 700.0, 2000.0}) {
    const Neighbourhood::Estimate estimate = near.At(hertz);
    EXPECT_LT(estimate.variance, 0.01);
    for (const Vec3 direction : {Vec3{1, 0, 0}, Vec3{-0.6, 0.8, 0}, Vec3{0, 0.6, 0.8}}) {
      const auto wave = [&](Vec3 at) {
        return std::polar(1.0, -2 * std::numbers::pi * hertz / 343 * Dot(direction, at));
      };
      std::complex<double> predicted = 0;
      for (size_t i = 0; i < estimate.weights.size(); ++i)
        predicted += estimate.weights[i] * wave(grid[near.microphones()[i]]);
      EXPECT_LT(std::abs(predicted - wave(point)), 0.05);
    }
  }
}

TEST(NeighbourhoodTest, OneMicrophoneExplainsTheSquareOfTheKernel) {
  const std::vector<Vec3> one = {{0, 0, 0}};
  const double radians = 2 * std::numbers::pi * 1000 / 343 * 0.1;
  EXPECT_NEAR(Neighbourhood({0, 0.1, 0}, one, {0}).At(1000).variance,
              1 - std::pow(std::sin(radians) / radians, 2), 0.005);
}

TEST(NeighbourhoodTest, ProjectsOntoASlantingLine) {
  const std::vector<Vec3> line = {{0, 0, 1}, {0.1, 0.1, 1}, {0.2, 0.2, 1}};
  const Vec3 projection = Neighbourhood({0.2, 0, 1.3}, line, All(3)).Projection();
  EXPECT_NEAR(Length(projection - Vec3{0.1, 0.1, 1}), 0, 1e-6);
}

// The office has a line of 32 microphones, 3 cm apart.
Measurement Office(const std::filesystem::path& folder, int first) {
  Measurement measurement = {48000, std::vector<Vec3>(9)};
  for (int index = first; index < 32; index += 2)
    measurement.microphones.push_back({0, 0.03 * index});
  for (int number = 1; number <= 9; ++number) {
    const dsp::Signal all =
        render::ReadAudioFile(folder / absl::StrCat("speaker_", number, ".wav"), 1 << 20)->signal;
    dsp::Signal& half = measurement.responses.emplace_back(16, all.frames());
    for (int index = 0; index < 16; ++index)
      std::ranges::copy(all.channel(first + 2 * index), half.channel(index).begin());
  }
  return measurement;
}

double ErrorDb(const Spectra& found, const Spectra& truth) {
  double error = 0;
  double energy = 0;
  for (int row = 0; row < truth.rows(); ++row) {
    for (int bin = 0; bin < truth.bins(); ++bin) {
      error += std::norm(found.Get(row, bin) - truth.Get(row, bin));
      energy += std::norm(truth.Get(row, bin));
    }
  }
  return dsp::DbFromPower(error / energy);
}

TEST(InterpolationTest, PredictsTheOddMicrophonesOfTheOfficeFromTheEven) {
  const char* const data = std::getenv("ZONED_TEST_DATA");
  if (data == nullptr)
    GTEST_SKIP() << "ZONED_TEST_DATA does not name the folder that holds office/";
  const MeasuredRoom even(Office(std::filesystem::path(data) / "office", 0));
  const MeasuredRoom odd(Office(std::filesystem::path(data) / "office", 1));
  std::vector<Place> at_microphones;
  std::vector<Place> between;
  for (int index = 0; index < 16; ++index) {
    at_microphones.push_back({.microphone = index});
    between.push_back({.microphone = index, .beside = Vec3{0, 0.03}});
  }
  const std::vector<double> hertz = SpreadFrequencies({200, 2000}, 360);
  const Spectra truth = odd.Transfer(at_microphones, hertz);
  const double nearest_db = ErrorDb(even.Transfer(at_microphones, hertz), truth);
  const double interpolated_db = ErrorDb(even.Transfer(between, hertz), truth);
  // As NumPy gives them, with all microphones in the regression.
  EXPECT_NEAR(nearest_db, -8.7, 0.1);
  EXPECT_NEAR(interpolated_db, -14.2, 0.2);
  EXPECT_LT(interpolated_db, nearest_db - 5);
}

}  // namespace
}  // namespace zoned::solvers
