#include "solvers/levels.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

// Leaves room to fill dips and cancel leaks, and keeps a source at a safe level under full scale.
constexpr double kDefaultHeadroomDb = 12;

// The most that any curve or profile asks for beyond the loudest amplitude, and at least 1.
double HighestBoost(const Problem& problem, std::span<const double> hertz) {
  double highest = 0;
  for (const Target& target : problem.targets) {
    const double factor = std::ranges::max(target.control.factors);
    for (const double frequency : hertz)
      highest = std::max(highest, factor * target.AmplitudeAt(frequency));
  }
  return std::max(highest / problem.Loudest().amplitude, 1.0);
}

}  // namespace

absl::StatusOr<Levels> MeasureLevels(const Problem& problem, std::span<const double> hertz) {
  const Target& loudest = problem.Loudest();
  double energy = 0;
  problem.room->VisitTransfer(
      loudest.control.places, hertz, [&](int /*first*/, const Spectra& transfer) {
        for (int block = 0; block < transfer.blocks(); ++block) {
          energy += Sum(Energy(transfer.block(block)), transfer.lanes_in(block));
        }
      });
  Levels levels;
  levels.transfer_rms = std::sqrt(
      energy / (hertz.size() * loudest.control.places.size() * problem.room->loudspeaker_count()));
  // Beyond these, squares of squares leave single precision.
  if (!(levels.transfer_rms > 1e-9 && levels.transfer_rms < 1e9)) {
    return absl::FailedPreconditionError(
        absl::StrFormat("the transfer functions to zone \"%s\" have an RMS of %.3g in the design "
                        "band, outside 1e-9 to 1e9; check that its microphones "
                        "recorded sound in this band",
                        loudest.zone, levels.transfer_rms));
  }
  levels.unit = problem.absolute_level ? 1 : levels.transfer_rms;
  levels.drive = loudest.amplitude * levels.unit / levels.transfer_rms;
  levels.max_gain = problem.max_gain_db ? dsp::AmplitudeFromDb(*problem.max_gain_db)
                                        : levels.drive * HighestBoost(problem, hertz) *
                                              dsp::AmplitudeFromDb(kDefaultHeadroomDb);
  return levels;
}

Levels Rescale(Levels levels, const Problem& problem, double ratio) {
  levels.drive *= ratio;
  if (!problem.max_gain_db) levels.max_gain *= ratio;
  return levels;
}

}  // namespace zoned::solvers
