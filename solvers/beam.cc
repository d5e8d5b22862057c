#include "solvers/beam.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <vector>

#include "dsp/window.h"
#include "solvers/finishing.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"
#include "solvers/metrics.h"
#include "solvers/transient.h"

namespace zoned::solvers {
namespace {

using std::numbers::pi;

// The beam keeps under the bound on gain, with room for the ripple where it meets the band, so
// that the band need not be turned down for it.
constexpr double kShareOfBound = 0.7;

// A loudspeaker as the zone hears it.
struct Contributor {
  // In the band, in normal units.
  double strength = 0;
  // The mean over the zone.
  double arrival_seconds = 0;
  // How much its lag behind the leading loudspeaker varies over the zone, as a standard deviation.
  double slip_seconds = 0;
};

std::vector<Contributor> Contributors(const Problem& problem, const Levels& levels,
                                      const dsp::Signal& filters) {
  const Room& room = *problem.room;
  const std::vector<Place>& places = problem.Loudest().control.places;
  const int count = room.loudspeaker_count();
  const std::vector<double> hertz = SpreadFrequencies(problem.band, kLanes);
  const Spectra transfer = room.Transfer(places, hertz);
  const Spectra drive = FilterResponse(filters, problem.sample_rate, hertz);
  std::vector<Contributor> all(count);
  std::vector<double> given(count);
  for (int index = 0; index < count; ++index) {
    double energy = 0;
    for (size_t point = 0; point < places.size(); ++point) {
      energy += Sum(Energy(transfer.block(0).subspan(point * count + index, 1))) /
                (places.size() * kLanes);
      all[index].arrival_seconds += room.ArrivalSeconds(places[point], index) / places.size();
    }
    all[index].strength = std::sqrt(energy) / levels.transfer_rms;
    given[index] = energy * Sum(Energy(drive.block(0).subspan(index, 1)));
  }
  // Only in the treble does it matter who leads, so a woofer must not.
  for (int index = 0; index < std::ssize(problem.working_bands); ++index) {
    if (problem.working_bands[index].high_hz <
        std::ranges::max(problem.working_bands, {}, &Band::high_hz).high_hz)
      given[index] = -1;
  }
  const int leader = std::ranges::max_element(given) - given.begin();
  for (int index = 0; index < count; ++index) {
    double variance = 0;
    for (const Place& place : places) {
      variance += std::pow(room.ArrivalSeconds(place, index) - all[index].arrival_seconds -
                               room.ArrivalSeconds(place, leader) + all[leader].arrival_seconds,
                           2) /
                  places.size();
    }
    all[index].slip_seconds = std::sqrt(variance);
  }
  return all;
}

// The beam that would meet the loudest target by itself, as far as the bound on gain allows.
Spectra FullBeam(const Problem& problem, const Levels& levels, const std::vector<Contributor>& all,
                 double latency_seconds, std::span<const double> hertz) {
  const Target& loudest = problem.Loudest();
  const double length = static_cast<double>(problem.taps) / problem.sample_rate;
  Spectra drive(std::ssize(all), hertz.size());
  std::vector<double> in_step(all.size());
  for (int bin = 0; bin < drive.bins(); ++bin) {
    const double radians = 2 * pi * hertz[bin];
    double level = 0;
    for (size_t index = 0; index < all.size(); ++index) {
      // Both the loudspeaker's weight, and the share of its sound that adds to the leader's.
      in_step[index] = std::exp(-std::pow(radians * all[index].slip_seconds, 2) / 2);
      level += all[index].strength * in_step[index] * in_step[index] *
               problem.WorkingMask(index, hertz[bin]);
    }
    const double gain =
        std::min(loudest.AmplitudeAt(hertz[bin]) / loudest.amplitude / (level + kTiny),
                 kShareOfBound * levels.max_gain / levels.drive);
    for (int index = 0; index < drive.rows(); ++index) {
      const double seconds = std::clamp(latency_seconds - all[index].arrival_seconds, 0.0, length);
      drive.Set(
          index, bin,
          std::complex<float>(std::polar(
              gain * in_step[index] * problem.WorkingMask(index, hertz[bin]), -radians * seconds)));
    }
  }
  return drive;
}

// Methods fall off above the band at rates of their own. This is how much of `beam` makes up what
// `filters` lack at one block of frequencies there.
RealLanes Lacking(const Problem& problem, const Levels& levels, const dsp::Signal& filters,
                  const Spectra& beam, std::span<const double> hertz) {
  const std::vector<Place>& places = problem.Loudest().control.places;
  const Spectra transfer = problem.room->Transfer(places, hertz);
  const Spectra band = FilterResponse(filters, problem.sample_rate, hertz);
  dsp::AlignedVector<Lanes> present(places.size());
  dsp::AlignedVector<Lanes> added(present.size());
  Multiply(transfer.block(0), band.block(0), present);
  Multiply(transfer.block(0), beam.block(0), added);
  const RealLanes a = Energy(added);
  const RealLanes b = Dot(added, present);
  const RealLanes c = Energy(present);
  RealLanes shares;
  for (int k = 0; k < kLanes; ++k) {
    // Solves a x^2 + 2 b x + c = a, for the energy that the beam alone would give.
    double share =
        c[k] < a[k] ? (std::sqrt(std::pow(b[k] / a[k], 2) + 1 - c[k] / a[k]) - b[k] / a[k]) : 0;
    for (int row = 0; row < band.rows(); ++row) {
      const double room =
          kShareOfBound * levels.max_gain / levels.drive - std::abs(band.Get(row, k));
      share = std::min(share, std::max(room, 0.0) / (std::abs(beam.Get(row, k)) + kTiny));
    }
    shares[k] = std::min(share, 1.0);
  }
  return shares;
}

// At `part` of the way across the upper skirt.
double ShareInSkirt(const RealLanes& lacking, double part) {
  // A sharper onset would spill into the band, and into its silent zones.
  constexpr double kOnset = 0.25;
  const float place = std::clamp(part * kLanes - 0.5, 0.0, kLanes - 1.0);
  const int below = std::min(static_cast<int>(place), kLanes - 2);
  return dsp::CosineRamp(part, 0, kOnset) *
         std::lerp(lacking[below], lacking[below + 1], place - below);
}

}  // namespace

void AddBeam(const Problem& problem, const Levels& levels, dsp::Signal& filters) {
  const std::vector<Contributor> all = Contributors(problem, levels, filters);
  const auto [nearest, farthest] = std::ranges::minmax(all, {}, &Contributor::arrival_seconds);
  const double latency = std::clamp(MeasureTransient(problem, filters).latency_seconds,
                                    problem.DelaySeconds() + nearest.arrival_seconds,
                                    problem.DelaySeconds() + farthest.arrival_seconds);
  const Band skirt = {problem.band.high_hz, WithSkirts(problem.band).high_hz};
  const std::vector<double> across = SpreadFrequencies(skirt, kLanes);
  const RealLanes lacking =
      Lacking(problem, levels, filters, FullBeam(problem, levels, all, latency, across), across);
  FrequencyGrid grid(QuickFftSize(4.0 * problem.taps), problem.sample_rate,
                     {0, problem.sample_rate / 2.0});
  Spectra drive = FullBeam(problem, levels, all, latency, grid.hertz());
  for (int bin = 0; bin < drive.bins(); ++bin) {
    const double hertz = bin * grid.step_hz();
    const double part = (hertz - skirt.low_hz) / (skirt.high_hz - skirt.low_hz);
    const float share =
        part > 0 && part < 1 ? ShareInSkirt(lacking, part) : 1 - BandMask(problem.band, hertz);
    for (int row = 0; row < drive.rows(); ++row) drive.Set(row, bin, share * drive.Get(row, bin));
  }
  dsp::Signal beam(filters.channels(), problem.taps);
  grid.ToTaps(drive, 1, beam);
  TaperEnds(problem, beam);
  std::ranges::transform(filters.samples(), beam.samples(), filters.samples().begin(), std::plus());
}

}  // namespace zoned::solvers
