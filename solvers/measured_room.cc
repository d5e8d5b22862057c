#include "solvers/measured_room.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>
#include <vector>

#include "dsp/frequency_response.h"
#include "dsp/window.h"
#include "solvers/arrival.h"
#include "solvers/kernel_interpolation.h"

namespace zoned::solvers {
namespace {

// Weights change slowly with frequency, so they are found at these many and joined by lines.
constexpr int kKnots = 48;

// What one microphone gives to one place between microphones.
struct Share {
  int row = 0;
  std::array<float, kKnots> weights = {};
};

using SharesByMicrophone = std::map<int, std::vector<Share>>;

void AddShares(const Neighbourhood& near, int row, double trusted_hz, SharesByMicrophone& shares) {
  const double last_hz = std::numbers::sqrt2 * trusted_hz;
  std::vector<Share> own(near.microphones().size(), {row});
  for (int knot = 0; knot < kKnots; ++knot) {
    const double hertz = last_hz * knot / (kKnots - 1);
    const double trusted = trusted_hz > 0 ? dsp::CosineRamp(hertz, last_hz, trusted_hz) : 0;
    const std::vector<double> weights = near.At(hertz).weights;
    for (size_t i = 0; i < own.size(); ++i)
      own[i].weights[knot] = trusted * weights[i] + (i == 0 ? 1 - trusted : 0);
  }
  for (size_t i = 0; i < own.size(); ++i) shares[near.microphones()[i]].push_back(own[i]);
}

// `heard` is the microphone's, with a row per loudspeaker.
void Accumulate(const Share& share, double trusted_hz, const RealSpectra& hertz,
                const Spectra& heard, Spectra& transfer) {
  const float knots_per_hertz = (kKnots - 1) / (std::numbers::sqrt2 * std::max(trusted_hz, 1.0));
  for (int block = 0; block < heard.blocks(); ++block) {
    RealLanes weights;
    for (int lane = 0; lane < kLanes; ++lane) {
      const float position = std::min(hertz.block(block)[0][lane] * knots_per_hertz, kKnots - 1.0F);
      const int knot = std::min(static_cast<int>(position), kKnots - 2);
      weights[lane] =
          share.weights[knot] + (position - knot) * (share.weights[knot + 1] - share.weights[knot]);
    }
    const std::span<Lanes> sums = transfer.block(block).subspan(share.row * heard.rows());
    for (int column = 0; column < heard.rows(); ++column)
      sums[column] = sums[column] + weights * heard.block(block)[column];
  }
}

}  // namespace

struct MeasuredRoom::Data {
  explicit Data(Measurement given) : measurement(std::move(given)) {
    CommonDelay delay(measurement.sample_rate);
    std::vector<double> energies(measurement.microphones.size());
    for (size_t loudspeaker = 0; loudspeaker < measurement.responses.size(); ++loudspeaker) {
      std::vector<double>& arrivals = arrival_frames.emplace_back();
      for (int microphone = 0; microphone < std::ssize(energies); ++microphone) {
        const auto response = measurement.responses[loudspeaker].channel(microphone);
        const double arrival = delay.Add(response, Length(measurement.microphones[microphone] -
                                                          measurement.loudspeakers[loudspeaker]));
        arrivals.push_back(arrival);
        const auto peak = std::clamp<size_t>(std::lround(arrival), 0, response.size() - 1);
        energies[microphone] += std::pow(response[peak], 2);
      }
    }
    trimmed_frames = delay.spare_frames();
    // A dead microphone would pull its neighbours' places towards silence.
    constexpr double kDeadShare = 1e-4;
    const double least = kDeadShare * std::ranges::max(energies);
    for (int microphone = 0; microphone < std::ssize(energies); ++microphone) {
      if (energies[microphone] >= least) live_microphones.push_back(microphone);
    }
  }

  Neighbourhood Around(Vec3 point) const {
    return {point, measurement.microphones, live_microphones};
  }

  Measurement measurement;
  std::vector<std::vector<double>> arrival_frames;  // By loudspeaker and microphone.
  int trimmed_frames = 0;
  std::vector<int> live_microphones;
  mutable std::once_flag tried;
  mutable InterpolationTrust trust;
};

MeasuredRoom::MeasuredRoom(Measurement measurement)
    : Room(measurement.loudspeakers), data_(std::make_shared<Data>(std::move(measurement))) {}

MeasuredRoom::MeasuredRoom(const MeasuredRoom& room, double speed_ratio)
    : Room(room.measurement().loudspeakers), data_(room.data_), speed_ratio_(speed_ratio) {}

const Measurement& MeasuredRoom::measurement() const { return data_->measurement; }

double MeasuredRoom::trimmed_seconds() const {
  return 1.0 * data_->trimmed_frames / measurement().sample_rate;
}

const InterpolationTrust& MeasuredRoom::trust() const {
  std::call_once(data_->tried,
                 [&] { data_->trust = LeaveOneOut(measurement(), data_->live_microphones); });
  return data_->trust;
}

std::optional<Place> MeasuredRoom::PlaceAt(Vec3 point, double hertz) const {
  // The error that bounds the trusted frequency.
  constexpr double kMostVariance = 0.1;
  const Neighbourhood near = data_->Around(point);
  if (near.At(hertz).variance > kMostVariance) return std::nullopt;
  const int nearest = near.microphones()[0];
  return Place{point, nearest, 0, point - measurement().microphones[nearest]};
}

Vec3 MeasuredRoom::Projected(Vec3 point) const { return data_->Around(point).Projection(); }

Spectra MeasuredRoom::Transfer(std::span<const Place> places, std::span<const double> hertz) const {
  const int columns = loudspeaker_count();
  // Faster sound has the wavelength that a lower frequency had in the measurement.
  std::vector<double> measured_hz(hertz.begin(), hertz.end());
  for (double& each : measured_hz) each /= speed_ratio_;
  dsp::FrequencyResponse spectrum(measurement().responses[0].frames() - data_->trimmed_frames,
                                  measurement().sample_rate, measured_hz);
  const auto evaluate = [&](int microphone, int first_row, Spectra& spectra) {
    for (int column = 0; column < columns; ++column) {
      const auto response = measurement().responses[column].channel(microphone);
      SetRow(spectrum.Evaluate(response.subspan(data_->trimmed_frames)), first_row + column,
             spectra);
    }
  };
  Spectra transfer(static_cast<int>(places.size()) * columns, hertz.size());
  SharesByMicrophone shares;
  for (int row = 0; row < std::ssize(places); ++row) {
    const Place& place = places[row];
    if (place.beside) {
      AddShares(data_->Around(measurement().microphones[place.microphone] + *place.beside), row,
                trust().hertz, shares);
    } else {
      evaluate(place.microphone, row * columns, transfer);
    }
  }
  if (shares.empty()) return transfer;
  const RealSpectra frequencies = RealSpectraOf(measured_hz);
  Spectra heard(columns, hertz.size());
  for (const auto& [microphone, list] : shares) {
    evaluate(microphone, 0, heard);
    for (const Share& share : list) Accumulate(share, trust().hertz, frequencies, heard, transfer);
  }
  return transfer;
}

double MeasuredRoom::ArrivalSeconds(const Place& place, int loudspeaker) const {
  const double frames =
      data_->arrival_frames[loudspeaker][place.microphone] - data_->trimmed_frames;
  const Vec3 way = measurement().microphones[place.microphone] - loudspeakers()[loudspeaker];
  const double farther = Length(way + place.beside.value_or(Vec3{})) - Length(way);
  return std::max(frames / measurement().sample_rate + farther / kUsualSpeedOfSound, 0.0) /
         speed_ratio_;
}

double MeasuredRoom::DirectShare(const Place& place, int loudspeaker) const {
  constexpr double kDirectSeconds = 0.002;
  const auto response = measurement().responses[loudspeaker].channel(place.microphone);
  const double end = data_->arrival_frames[loudspeaker][place.microphone] +
                     kDirectSeconds * measurement().sample_rate;
  double direct = 0;
  double all = kTiny;
  for (int n = 0; n < std::ssize(response); ++n) {
    all += response[n] * response[n];
    if (n <= end) direct = all;
  }
  return direct / all;
}

double MeasuredRoom::EchoSeconds() const {
  return (measurement().responses[0].frames() - data_->trimmed_frames) /
         (measurement().sample_rate * speed_ratio_);
}

}  // namespace zoned::solvers
