// What one program asks of a design.

#ifndef ZONED_SOLVERS_PROBLEM_H_
#define ZONED_SOLVERS_PROBLEM_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "solvers/room.h"

namespace zoned::solvers {

struct Band {
  double low_hz = 0;
  double high_hz = 0;

  bool operator==(const Band&) const = default;
};

// Places, each with a factor on its target's amplitude.
struct Points {
  std::vector<Place> places;
  std::vector<float> factors;

  bool operator==(const Points&) const = default;
};

struct CurvePoint {
  double hertz = 0;
  double gain_db = 0;

  bool operator==(const CurvePoint&) const = default;
};

// What is wanted in one zone.
struct Target {
  std::string zone;
  Points control;
  // Only ever scored. May be empty.
  Points between;
  // 0 is silence.
  double amplitude = 0;
  double weight = 1;
  // By rising frequency.
  std::vector<CurvePoint> curve;

  // The amplitude with the curve applied.
  double AmplitudeAt(double hertz) const;

  bool operator==(const Target&) const = default;
};

// Equal problems have equal filters.
struct Problem {
  std::shared_ptr<const Room> room;
  // At least one is audible, and each has control points.
  std::vector<Target> targets;
  int sample_rate = 48000;
  int taps = 2048;
  Band band;
  // Whether amplitudes are in the transfer functions' units, and not relative to their RMS.
  bool absolute_level = false;
  bool beam_out_of_band = false;
  std::optional<double> max_gain_db;
  std::optional<double> delay_seconds;
  // Empty, or one for each loudspeaker.
  std::vector<Band> working_bands;
  double speed_of_sound = kUsualSpeedOfSound;

  // The first of the targets with the highest amplitude.
  const Target& Loudest() const;
  // The one that was asked for, or else the default.
  double DelaySeconds() const;
  // 1 in a loudspeaker's working band, falling to 0 over half an octave beyond it.
  double WorkingMask(int loudspeaker, double hertz) const;

  bool operator==(const Problem&) const = default;
};

// The same problem with the weights of its silent targets multiplied by `factor`.
Problem WeighSilence(Problem problem, double factor);

// If `to` is `from` with every amplitude multiplied by one factor, that factor.
std::optional<double> LevelRatio(const Problem& from, const Problem& to);

// The middles of `count` equal parts of the band.
std::vector<double> SpreadFrequencies(const Band& band, int count);

// Where levels and scores are taken. Their count is a prime, which keeps them off every design's
// own grid.
std::vector<double> ScoringFrequencies(const Band& band);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_PROBLEM_H_
