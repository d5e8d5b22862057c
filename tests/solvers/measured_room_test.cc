#include "solvers/measured_room.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "tests/solvers/dense.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

double FlightSeconds(const Measurement& measurement, int loudspeaker, int microphone) {
  return Length(measurement.microphones[microphone] - measurement.loudspeakers[loudspeaker]) / 343;
}

// Each response is a smooth pulse after the flight and `latency_seconds`, and an inverted echo that
// is louder. Its frequency response is the same at any rate.
Measurement Measure(int rate, double latency_seconds) {
  Measurement measurement = {.sample_rate = rate,
                             .loudspeakers = {{0, 0, 0}, {1, -0.3, 0}},
                             .microphones = {{0, 1, 0}, {0.4, 1.5, 0}, {2, 2, 0}}};
  for (int loudspeaker = 0; loudspeaker < 2; ++loudspeaker) {
    dsp::Signal& responses = measurement.responses.emplace_back(3, rate / 10 + 1);
    for (int microphone = 0; microphone < 3; ++microphone) {
      const auto pulse = [&](double seconds) {
        const double late =
            seconds - latency_seconds - FlightSeconds(measurement, loudspeaker, microphone);
        return std::exp(-std::pow(late / 150e-6, 2)) * 4000 / rate;
      };
      for (int n = 0; n < responses.frames(); ++n) {
        const double seconds = 1.0 * n / rate;
        responses.channel(microphone)[n] = pulse(seconds) - 1.3 * pulse(seconds - 0.0071);
      }
    }
  }
  return measurement;
}

Place Microphone(int index) { return {.microphone = index}; }

void ExpectDirectTransform(const MeasuredRoom& room) {
  const Measurement& measurement = room.measurement();
  const std::vector<Place> places = {Microphone(2), Microphone(0)};
  std::vector<double> hertz(37);
  for (int k = 0; k < 37; ++k) hertz[k] = 3.3 + 101.7 * k;
  const Spectra transfer = room.Transfer(places, hertz);
  for (int bin = 0; bin < 37; ++bin) {
    const dense::Matrix matrix = dense::MatrixAt(transfer, 2, bin);
    for (int row = 0; row < 2; ++row) {
      for (int column = 0; column < 2; ++column) {
        const dense::Complex expected =
            dense::Transform(measurement.responses[column].channel(places[row].microphone),
                             hertz[bin] / measurement.sample_rate) *
            std::polar(1.0, 2 * pi * hertz[bin] * room.trimmed_seconds());
        EXPECT_LT(std::abs(matrix[row][column] - expected), 2e-5) << hertz[bin] << " Hz";
      }
    }
  }
}

TEST(MeasuredRoomTest, EqualsTheTransformOfItsResponses) {
  for (const int rate : {16000, 44100, 96000}) {
    const MeasuredRoom room(Measure(rate, 0.001));
    EXPECT_EQ(room.trimmed_seconds(), 0);
    ExpectDirectTransform(room);
  }
}

TEST(MeasuredRoomTest, LeavesOutTheDelayThatAllResponsesShare) {
  const MeasuredRoom room(Measure(48000, 0.04));
  EXPECT_NEAR(room.trimmed_seconds(), 0.037, 1e-4);
  EXPECT_NEAR(room.EchoSeconds(), 0.1 - 0.037, 1e-4);
  ExpectDirectTransform(room);
}

TEST(MeasuredRoomTest, FindsTheDirectSoundBetweenSamplesAndAheadOfALouderEcho) {
  for (const double latency : {0.0, 0.04}) {
    const MeasuredRoom room(Measure(16000, latency));
    for (int loudspeaker = 0; loudspeaker < 2; ++loudspeaker) {
      for (int microphone = 0; microphone < 3; ++microphone) {
        EXPECT_NEAR(
            room.ArrivalSeconds(Microphone(microphone), loudspeaker) + room.trimmed_seconds(),
            latency + FlightSeconds(room.measurement(), loudspeaker, microphone), 0.05 / 16000);
      }
    }
  }
}

TEST(MeasuredRoomTest, ADeadPathIsSilentAndDoesNotStopTheTrim) {
  Measurement measurement = Measure(16000, 0.04);
  std::ranges::fill(measurement.responses[1].channel(0), 0.0F);
  const MeasuredRoom room(measurement);
  EXPECT_NEAR(room.trimmed_seconds(), 0.037, 1e-4);
  EXPECT_EQ(room.ArrivalSeconds(Microphone(0), 1), 0);
  ExpectDirectTransform(room);
}

TEST(MeasuredRoomTest, IsTheSameAtAnyRateAndSilentAboveHalfOfIt) {
  const std::vector<Place> places = {Microphone(1)};
  const std::vector<double> hertz = {100, 1234, 3000, 8001};
  const Spectra slow = MeasuredRoom(Measure(16000, 0)).Transfer(places, hertz);
  const Spectra fast = MeasuredRoom(Measure(44100, 0)).Transfer(places, hertz);
  for (int bin = 0; bin < 3; ++bin)
    EXPECT_LT(dense::RelativeError(dense::VectorAt(slow, bin), dense::VectorAt(fast, bin)), 1e-4);
  EXPECT_EQ(dense::Energy(dense::VectorAt(slow, 3)), 0);
}

}  // namespace
}  // namespace zoned::solvers
