// Scores a design by the field that it makes. All decibels are relative to an amplitude of 1.

#ifndef ZONED_SOLVERS_METRICS_H_
#define ZONED_SOLVERS_METRICS_H_

#include <optional>
#include <vector>

#include "solvers/solution.h"

namespace zoned::solvers {

struct ZoneScore {
  double mse_db = 0;
  double level_db = 0;
  int points = 0;
};

struct Score {
  double mse_db = 0;
  // The loudest zone's mean energy over that of the silent zones, if there are any.
  std::optional<double> contrast_db;
  // One for each target.
  std::vector<ZoneScore> zones;
  // How much higher the contrast would be without a filter bank's aliasing.
  double aliasing_loss_db = 0;
};

struct BandScore {
  Band band;
  Score control;
  // If any target has places between its control points.
  std::optional<Score> between;
  double drive_db = 0;
  double effort_db = 0;
};

struct Scores {
  BandScore overall;
  std::vector<BandScore> octaves;
  std::vector<BandScore> third_octaves;
};

// The standard octaves about 1 kHz, or equal parts of them, cut to `band`. The lowest reaches down
// to its end.
std::vector<Band> OctaveParts(const Band& band, int per_octave);

// From the taps themselves, at frequencies that no design has seen.
Scores ScoreFilters(const Problem& problem, const Levels& levels, const dsp::Signal& filters);

// The same for what subband filters play. Their aliasing counts as it does for a white input.
Scores ScoreFilters(const Problem& problem, const Levels& levels,
                    const dsp::SubbandFilters& filters);

BandScore ScoreWeights(const Problem& problem, double hertz, const Weights& weights);

// A row per loudspeaker.
Spectra FilterResponse(const dsp::Signal& filters, double sample_rate,
                       std::span<const double> hertz);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_METRICS_H_
