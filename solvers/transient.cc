#include "solvers/transient.h"

#include <algorithm>
#include <cmath>

#include "dsp/decibels.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

constexpr size_t kPlaces = 8;
constexpr double kUnmaskedSeconds = 0.005;
// Echoes later than this wrap round, and are too weak in a usable room to matter.
constexpr double kLongestEchoSeconds = 1;
// Room before and after the response for the band's own ringing, which must not wrap round.
constexpr double kMarginSeconds = 0.02;

// Time zero is at sample `start`.
Transient Describe(std::span<const float> response, int start, double rate) {
  const auto peak = std::ranges::max_element(response, {}, [](float x) { return std::abs(x); }) -
                    response.begin();
  double energy = kTiny;
  double early = 0;
  double first_moment = 0;
  double second_moment = 0;
  for (int n = 0; n < std::ssize(response); ++n) {
    const double power = response[n] * response[n];
    const double seconds = (n - peak) / rate;
    energy += power;
    first_moment += power * seconds;
    second_moment += power * seconds * seconds;
    if (seconds < -kUnmaskedSeconds) early += power;
  }
  const double variance = second_moment / energy - std::pow(first_moment / energy, 2);
  return {std::max((peak - start) / rate, 0.0), dsp::DbFromPower(early / energy),
          std::sqrt(std::max(variance, 0.0))};
}

}  // namespace

Transient MeasureTransient(const Problem& problem, const dsp::Signal& filters) {
  const Room& room = *problem.room;
  const std::vector<Place>& all = problem.Loudest().control.places;
  const size_t count = std::min(kPlaces, all.size());
  double flight_seconds = 0;
  for (int loudspeaker = 0; loudspeaker < filters.channels(); ++loudspeaker) {
    flight_seconds = std::max(flight_seconds, room.ArrivalSeconds(all.front(), loudspeaker));
  }
  const double tail_seconds =
      std::min(2 * flight_seconds + room.EchoSeconds(), kLongestEchoSeconds);
  const int margin = static_cast<int>(kMarginSeconds * problem.sample_rate);
  FrequencyGrid grid(
      QuickFftSize(filters.frames() + tail_seconds * problem.sample_rate + 2 * margin),
      problem.sample_rate, WithSkirts(problem.band));
  Spectra drive(filters.channels(), grid.hertz().size());
  grid.ToSpectra(filters, drive);

  Transient mean;
  double pre_echo = 0;
  Spectra field(1, drive.bins());
  dsp::Signal response(1, grid.size());
  for (size_t i = 0; i < count; ++i) {
    const Spectra transfer =
        room.Transfer({&all[(2 * i + 1) * all.size() / (2 * count)], 1}, grid.hertz());
    for (int block = 0; block < field.blocks(); ++block)
      Multiply(transfer.block(block), drive.block(block), field.block(block));
    for (int bin = 0; bin < field.bins(); ++bin) {
      field.Set(0, bin,
                field.Get(0, bin) * static_cast<float>(BandMask(problem.band, grid.hertz()[bin])));
    }
    grid.ToTaps(field, 1, response);
    const std::span<float> samples = response.channel(0);
    std::rotate(samples.begin(), samples.end() - margin, samples.end());
    const Transient here = Describe(samples, margin, problem.sample_rate);
    mean.latency_seconds += here.latency_seconds / count;
    mean.spread_seconds += here.spread_seconds / count;
    pre_echo += std::pow(10, here.pre_echo_db / 10) / count;
  }
  mean.pre_echo_db = dsp::DbFromPower(pre_echo);
  return mean;
}

}  // namespace zoned::solvers
