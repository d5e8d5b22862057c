#include "solvers/measured_room.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/frequency_response.h"

namespace zoned::solvers {
namespace {

// Less than this may be an error in the positions, and is not worth removing.
constexpr double kLeastTrimSeconds = 0.005;
// Kept ahead of the direct sound, for its rise and for errors in the positions.
constexpr double kLeadSeconds = 0.003;

// The first peak of at least half the highest, which a reflection may be, between samples.
double FirstPeak(std::span<const float> response) {
  float highest = 0;
  for (const float sample : response) highest = std::max(highest, std::abs(sample));
  size_t n = 0;
  while (std::abs(response[n]) < highest / 2) ++n;
  while (n + 1 < response.size() && std::abs(response[n + 1]) > std::abs(response[n])) ++n;
  if (n == 0 || n + 1 == response.size()) return n;
  const double bend = response[n - 1] - 2 * response[n] + response[n + 1];
  return n + (bend == 0 ? 0 : (response[n - 1] - response[n + 1]) / (2 * bend));
}

}  // namespace

MeasuredRoom::MeasuredRoom(Measurement measurement)
    : Room(measurement.loudspeakers), measurement_(std::move(measurement)) {
  const double rate = measurement_.sample_rate;
  std::vector<double> excess_frames;
  for (int loudspeaker = 0; loudspeaker < loudspeaker_count(); ++loudspeaker) {
    std::vector<double>& arrivals = arrival_frames_.emplace_back();
    for (int microphone = 0; microphone < std::ssize(measurement_.microphones); ++microphone) {
      arrivals.push_back(FirstPeak(measurement_.responses[loudspeaker].channel(microphone)));
      const double metres =
          Length(measurement_.microphones[microphone] - loudspeakers()[loudspeaker]);
      // A dead path peaks at its first sample, and says nothing of the delay.
      if (arrivals.back() > 0)
        excess_frames.push_back(arrivals.back() - metres / kUsualSpeedOfSound * rate);
    }
  }
  // The least, so that no path loses its direct sound.
  const double common = excess_frames.empty() ? 0 : std::ranges::min(excess_frames);
  if (common >= kLeastTrimSeconds * rate)
    trimmed_frames_ = static_cast<int>(common - kLeadSeconds * rate);
}

Spectra MeasuredRoom::Transfer(std::span<const Place> places, std::span<const double> hertz) const {
  const int columns = loudspeaker_count();
  Spectra transfer(static_cast<int>(places.size()) * columns, hertz.size());
  dsp::FrequencyResponse spectrum(measurement_.responses[0].frames() - trimmed_frames_,
                                  measurement_.sample_rate, hertz);
  for (int row = 0; row < std::ssize(places); ++row) {
    for (int column = 0; column < columns; ++column) {
      const auto response = measurement_.responses[column].channel(places[row].microphone);
      SetRow(spectrum.Evaluate(response.subspan(trimmed_frames_)), row * columns + column,
             transfer);
    }
  }
  return transfer;
}

double MeasuredRoom::ArrivalSeconds(const Place& place, int loudspeaker) const {
  return std::max(arrival_frames_[loudspeaker][place.microphone] - trimmed_frames_, 0.0) /
         measurement_.sample_rate;
}

double MeasuredRoom::DirectShare(const Place& place, int loudspeaker) const {
  constexpr double kDirectSeconds = 0.002;
  const auto response = measurement_.responses[loudspeaker].channel(place.microphone);
  const double end =
      arrival_frames_[loudspeaker][place.microphone] + kDirectSeconds * measurement_.sample_rate;
  double direct = 0;
  double all = kTiny;
  for (int n = 0; n < std::ssize(response); ++n) {
    all += response[n] * response[n];
    if (n <= end) direct = all;
  }
  return direct / all;
}

double MeasuredRoom::EchoSeconds() const {
  return static_cast<double>(measurement_.responses[0].frames() - trimmed_frames_) /
         measurement_.sample_rate;
}

}  // namespace zoned::solvers
