#include "solvers/wanted_wave.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "solvers/lane_algebra.h"
#include "solvers/reference_wave.h"

namespace zoned::solvers {
namespace {

using Kind = Wave::Kind;

double MeanArrival(const Room& room, std::span<const Place> places, int loudspeaker) {
  double sum = 0;
  for (const Place& place : places) sum += room.ArrivalSeconds(place, loudspeaker);
  return sum / places.size();
}

double MeanArrival(const Room& room, std::span<const Place> places) {
  double sum = 0;
  for (int index = 0; index < room.loudspeaker_count(); ++index)
    sum += MeanArrival(room, places, index);
  return sum / room.loudspeaker_count();
}

// `reference`, and then the nearest loudspeaker of each other working band.
std::vector<int> OnePerWorkingBand(const Problem& problem, int reference) {
  const std::span<const Vec3> positions = problem.room->loudspeakers();
  std::vector<int> others(problem.working_bands.size());
  std::iota(others.begin(), others.end(), 0);
  std::ranges::stable_sort(
      others, {}, [&](int index) { return Length(positions[index] - positions[reference]); });
  std::vector<int> chosen = {reference};
  for (const int other : others) {
    if (std::ranges::none_of(chosen, [&](int each) {
          return problem.working_bands[each] == problem.working_bands[other];
        }))
      chosen.push_back(other);
  }
  return chosen;
}

}  // namespace

WantedWave::WantedWave(const Problem& problem, const Levels& levels, const Wave& wave,
                       std::optional<double> only_hertz)
    : problem_(problem), kind_(wave.kind), zones_(problem.targets.size()) {
  if (kind_ == Kind::kUsual)
    kind_ = only_hertz && !wave.reference_loudspeaker ? Kind::kZero : Kind::kLoudspeaker;
  const Room& room = *problem.room;
  const bool needs_references = kind_ != Kind::kZero && wave.directions_radians.empty();
  const std::vector<int> references =
      needs_references && !wave.reference_loudspeaker
          ? BestReferences(problem, levels)
          : std::vector(zones_.size(), wave.reference_loudspeaker.value_or(0));
  size_t audible = 0;
  for (size_t index = 0; index < zones_.size(); ++index) {
    const Target& target = problem.targets[index];
    if (target.amplitude == 0) continue;
    ZoneWave& zone = zones_[index];
    zone.reference = references[index];
    if (kind_ == Kind::kResponse) zone.ways = WaysFor(target, zone.reference, only_hertz);
    if (kind_ == Kind::kZero && !only_hertz)
      zone.seconds = MeanArrival(room, problem.Loudest().control.places);
    if (kind_ != Kind::kPlane) continue;
    const Vec3 center = CenterOf(target.control.places);
    const Vec3 away = center - room.loudspeakers()[zone.reference];
    const double radians =
        needs_references
            ? std::atan2(away.y, away.x)
            : wave.directions_radians[std::min(audible++, wave.directions_radians.size() - 1)];
    zone.slowness = (1 / problem.speed_of_sound) * Vec3{std::cos(radians), std::sin(radians)};
    // At a single frequency the phase is zero at the origin, as in the literature.
    if (!only_hertz)
      zone.seconds = MeanArrival(room, target.control.places) - Dot(zone.slowness, center);
  }
}

std::vector<WantedWave::Way> WantedWave::WaysFor(const Target& target, int reference,
                                                 std::optional<double> only_hertz) const {
  const Room& room = *problem_.room;
  const std::vector<Place>& places = target.control.places;
  const std::vector<double> hertz =
      only_hertz ? std::vector{*only_hertz} : ScoringFrequencies(problem_.band);
  std::vector<Way> ways;
  for (const int loudspeaker : OnePerWorkingBand(problem_, reference)) {
    ways.push_back({loudspeaker, 0,
                    MeanArrival(room, places, reference) - MeanArrival(room, places, loudspeaker)});
  }
  std::vector<double> energy(ways.size());
  std::vector<double> count(ways.size());
  room.VisitTransfer(places, hertz, [&](int /*first*/, const Spectra& transfer) {
    for (size_t way = 0; way < ways.size(); ++way) {
      for (int bin = 0; bin < transfer.bins(); ++bin) {
        const double mask = problem_.WorkingMask(ways[way].loudspeaker, hertz[bin]);
        for (int row = ways[way].loudspeaker; row < transfer.rows();
             row += room.loudspeaker_count()) {
          energy[way] += mask * std::norm(transfer.Get(row, bin));
          count[way] += mask;
        }
      }
    }
  });
  for (size_t way = 0; way < ways.size(); ++way)
    ways[way].gain = energy[way] > 0 ? std::sqrt(count[way] / energy[way]) : 0;
  return ways;
}

Spectra WantedWave::Response(const ZoneWave& zone, std::span<const Place> places,
                             std::span<const double> hertz) const {
  const int columns = problem_.room->loudspeaker_count();
  // Each way takes what those before it leave.
  Spectra factors(std::ssize(zone.ways), hertz.size());
  for (int bin = 0; bin < factors.bins(); ++bin) {
    double left = 1;
    for (int row = 0; row < factors.rows(); ++row) {
      const Way& way = zone.ways[row];
      const double share = std::min(left, problem_.WorkingMask(way.loudspeaker, hertz[bin]));
      left -= share;
      factors.Set(row, bin,
                  std::complex<float>(std::polar(
                      share * way.gain, -2 * std::numbers::pi * hertz[bin] * way.delay_seconds)));
    }
  }
  Spectra wave(std::ssize(places), hertz.size());
  problem_.room->VisitTransfer(places, hertz, [&](int first, const Spectra& transfer) {
    for (int row = 0; row < transfer.rows() / columns; ++row) {
      for (int bin = 0; bin < wave.bins(); ++bin) {
        std::complex<float> sum = 0;
        for (int way = 0; way < factors.rows(); ++way)
          sum +=
              factors.Get(way, bin) * transfer.Get(row * columns + zone.ways[way].loudspeaker, bin);
        wave.Set(first + row, bin, sum);
      }
    }
  });
  return wave;
}

Spectra WantedWave::At(int target, std::span<const Place> places,
                       std::span<const double> hertz) const {
  const ZoneWave& zone = zones_[target];
  if (kind_ == Kind::kResponse) return Response(zone, places, hertz);
  std::vector<Path> paths;
  for (const Place& place : places) {
    const double seconds = kind_ == Kind::kLoudspeaker
                               ? problem_.room->ArrivalSeconds(place, zone.reference)
                               : zone.seconds + Dot(zone.slowness, place.position);
    paths.push_back({static_cast<float>(seconds), 1});
  }
  const RealSpectra frequencies = RealSpectraOf(hertz);
  Spectra wave(std::ssize(places), hertz.size());
  for (int block = 0; block < wave.blocks(); ++block)
    SumDelays(paths, frequencies.block(block)[0], wave.block(block));
  return wave;
}

Spectra WantedPressure(const Problem& problem, const Levels& levels, const SampledProblem& sampled,
                       const Wave& wave) {
  const WantedWave wanted(problem, levels, wave, sampled.only_hertz());
  Spectra pressure(sampled.rows, sampled.hertz.bins());
  for (int index = 0; index < std::ssize(problem.targets); ++index) {
    const ZoneRows& zone = sampled.zones[index];
    if (zone.silent) continue;
    const Spectra part =
        wanted.At(index, problem.targets[index].control.places, sampled.frequencies);
    for (int block = 0; block < part.blocks(); ++block) {
      for (int row = 0; row < part.rows(); ++row)
        pressure.block(block)[zone.first + row] =
            sampled.wanted.block(block)[zone.first + row] * part.block(block)[row];
    }
  }
  return pressure;
}

}  // namespace zoned::solvers
