#include "solvers/weighted_problem.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "dsp/status_macros.h"
#include "solvers/frequency_grid.h"
#include "solvers/lane_algebra.h"
#include "solvers/spectral_design.h"

namespace zoned::solvers {
namespace {

// Few enough that memory stays small and a cancellation is soon seen.
constexpr size_t kPlacesAtOnce = 8;

// What all audible zones' wanted pressures have in common.
std::complex<double> SharedFactor(const Problem& problem, double hertz) {
  double working = problem.working_bands.empty() ? 1 : 0;
  for (int loudspeaker = 0; loudspeaker < std::ssize(problem.working_bands); ++loudspeaker)
    working = std::max(working, problem.WorkingMask(loudspeaker, hertz));
  return std::polar(working * BandMask(problem.band, hertz) / problem.Loudest().amplitude,
                    -2 * std::numbers::pi * hertz * problem.DelaySeconds());
}

// Adds G^H p for some places. p is `wave` times a factor for each place and a level for each bin.
void AddProjection(const Spectra& transfer, Spectra wave, std::span<const float> factors,
                   std::span<const std::complex<float>> level, Spectra& projection) {
  for (int row = 0; row < wave.rows(); ++row) {
    for (int bin = 0; bin < wave.bins(); ++bin)
      wave.Set(row, bin, factors[row] * level[bin] * wave.Get(row, bin));
  }
  dsp::AlignedVector<Lanes> part(projection.rows());
  for (int block = 0; block < wave.blocks(); ++block) {
    MultiplyAdjoint(transfer.block(block), wave.block(block), part);
    AddScaled(RealLanes::All(1), part, projection.block(block));
  }
}

}  // namespace

Problem ShareWeights(Problem problem, double silence_share) {
  double points = 0;
  double silent_points = 0;
  for (const Target& target : problem.targets) {
    points += target.control.places.size();
    if (target.amplitude == 0) silent_points += target.control.places.size();
  }
  const double mean_weight = TotalWeight(problem) / points;
  const double audible_share = silent_points > 0 ? 1 - silence_share : 1;
  for (Target& target : problem.targets) {
    target.weight *= target.amplitude == 0 ? silence_share / silent_points
                                           : audible_share / (points - silent_points);
    target.weight /= mean_weight;
  }
  return problem;
}

double CascadeLength(const Problem& problem) {
  // The band's own edges ring for about this long.
  constexpr double kLeastSeconds = 0.04;
  // Later echoes wrap round, and are too weak in a usable room to matter.
  constexpr double kMostSeconds = 1;
  const Room& room = *problem.room;
  double flight_seconds = 0;
  for (const Target& target : problem.targets) {
    for (const Place& place : target.control.places) {
      for (int loudspeaker = 0; loudspeaker < room.loudspeaker_count(); ++loudspeaker)
        flight_seconds = std::max(flight_seconds, room.ArrivalSeconds(place, loudspeaker));
    }
  }
  const double seconds =
      std::clamp(flight_seconds + room.EchoSeconds(), kLeastSeconds, kMostSeconds);
  return std::max(problem.taps + seconds * problem.sample_rate, LeastFftSize(problem));
}

absl::StatusOr<FieldError> SampleFieldError(const Problem& problem, const Levels& levels,
                                            const WpmOptions& options,
                                            std::span<const double> hertz, const Signals& signals) {
  // In whole blocks, so that no lane without a meaning lies among the frequencies that follow.
  const size_t reached =
      std::ranges::upper_bound(hertz, WithSkirts(problem.band).high_hz) - hertz.begin();
  hertz = hertz.first(std::min<size_t>(BlockCount(reached) * kLanes, hertz.size()));
  const int columns = problem.room->loudspeaker_count();
  FieldError error = {Spectra(TriangleSize(columns), hertz.size()), Spectra(columns, hertz.size())};
  const WantedWave wave(problem, levels, options.wave);
  const Problem shared = ShareWeights(problem, options.silence_share);
  std::vector<std::complex<float>> level(hertz.size());
  for (int index = 0; index < std::ssize(shared.targets); ++index) {
    const Target& target = shared.targets[index];
    const double root_weight = std::sqrt(target.weight);
    const RealLanes gain = RealLanes::All(root_weight / levels.transfer_rms);
    std::ranges::transform(hertz, level.begin(), [&](double each) {
      return std::complex<float>(root_weight * target.AmplitudeAt(each) *
                                 SharedFactor(problem, each));
    });
    const std::span<const Place> all = target.control.places;
    for (size_t first = 0; first < all.size(); first += kPlacesAtOnce) {
      RETURN_IF_ERROR(signals.Check());
      const auto places = all.subspan(first, std::min(kPlacesAtOnce, all.size() - first));
      Spectra transfer = problem.room->Transfer(places, hertz);
      for (int block = 0; block < transfer.blocks(); ++block) {
        for (Lanes& entry : transfer.block(block)) entry = gain * entry;
        AddGram(transfer.block(block), columns, error.gram.block(block));
      }
      if (target.amplitude == 0) continue;
      AddProjection(transfer, wave.At(index, places, hertz),
                    std::span(target.control.factors).subspan(first), level, error.projection);
    }
  }
  return error;
}

double DrivePenalty(const Problem& problem, double regularization, int loudspeaker, double hertz) {
  // A multiple of the energy that an average loudspeaker's drive gives in the zones.
  constexpr double kStopPenalty = 30;
  const double mask = BandMask(problem.band, hertz) * problem.WorkingMask(loudspeaker, hertz);
  // It rises smoothly in decibels, which conjugate gradients like. It rises late, so that silent
  // zones stay silent as long as much is played.
  return regularization * std::pow(1 + kStopPenalty / regularization, (1 - mask) * (1 - mask));
}

void FactorWithPenalties(std::span<Lanes> gram, std::span<const RealLanes> penalties) {
  // Single precision cannot factor a matrix with less, relative to its trace.
  constexpr float kLeastLoading = 1e-6F;
  const int order = static_cast<int>(penalties.size());
  RealLanes loading;
  for (int lane = 0; lane < kLanes; ++lane) {
    float least = penalties[0][lane];
    float trace = 0;
    for (int row = 0; row < order; ++row) {
      least = std::min(least, penalties[row][lane]);
      trace += gram[TriangleIndex(row, row)].re[lane];
    }
    for (int row = 0; row < order; ++row)
      gram[TriangleIndex(row, row)].re[lane] += penalties[row][lane] - least;
    loading[lane] = std::max({least, kLeastLoading * trace, kTiny});
  }
  Factor(gram, order, loading);
}

double EstimateWpmBytes(const Problem& problem) {
  // Quick FFT sizes are at most a third apart.
  const double size = CascadeLength(problem) * 4 / 3;
  const double share = std::min(WithSkirts(problem.band).high_hz / problem.sample_rate, 0.5);
  const double columns = problem.room->loudspeaker_count();
  // In the band, a triangle and its factor, and the transfer functions to some places twice over.
  // At all bins, and for all taps, a few vectors.
  const double in_band = columns * (columns + 2 + 2 * kPlacesAtOnce);
  return sizeof(std::complex<float>) *
         ((share * size + kLanes) * in_band + columns * (2 * size + 8 * problem.taps));
}

}  // namespace zoned::solvers
