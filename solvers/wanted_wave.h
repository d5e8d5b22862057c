// The pressure that is asked for in audible zones, by methods that need a phase.

#ifndef ZONED_SOLVERS_WANTED_WAVE_H_
#define ZONED_SOLVERS_WANTED_WAVE_H_

#include <optional>
#include <span>
#include <vector>

#include "solvers/sampled_problem.h"

namespace zoned::solvers {

struct Wave {
  enum class Kind {
    // kLoudspeaker for filters, and kZero at a single frequency.
    kUsual,
    kZero,
    // The phase of the reference loudspeaker's direct sound.
    kLoudspeaker,
    kPlane,
    // The reference loudspeaker's transfer function. Beyond its working band, that of the nearest
    // loudspeaker that works there.
    kResponse,
  };

  Kind kind = Kind::kUsual;
  // Without it each zone takes the one that can be matched best.
  std::optional<int> reference_loudspeaker;
  // Where plane waves go, for each audible target in turn; the last serves for the rest. Without
  // any, they go away from the reference loudspeaker.
  std::vector<double> directions_radians;
};

// A wave with its choices made for one problem. Its RMS over a zone is 1, and it arrives when the
// loudspeakers' sound would.
class WantedWave {
 public:
  // Borrows `problem`. `only_hertz` is the frequency of a design for a single one.
  WantedWave(const Problem& problem, const Levels& levels, const Wave& wave,
             std::optional<double> only_hertz = std::nullopt);

  // A row for each of `places`, which are in the audible zone of the target with this index.
  Spectra At(int target, std::span<const Place> places, std::span<const double> hertz) const;

 private:
  // A loudspeaker whose response is part of a zone's.
  struct Way {
    int loudspeaker = 0;
    double gain = 0;
    double delay_seconds = 0;
  };

  struct ZoneWave {
    int reference = 0;
    // A plane wave arrives after `seconds` plus the product of `slowness` and the position.
    Vec3 slowness;
    double seconds = 0;
    std::vector<Way> ways;
  };

  std::vector<Way> WaysFor(const Target& target, int reference,
                           std::optional<double> only_hertz) const;
  Spectra Response(const ZoneWave& zone, std::span<const Place> places,
                   std::span<const double> hertz) const;

  const Problem& problem_;
  Wave::Kind kind_;
  std::vector<ZoneWave> zones_;
};

// The wave times the wanted amplitude, at each row of `sampled`.
Spectra WantedPressure(const Problem& problem, const Levels& levels, const SampledProblem& sampled,
                       const Wave& wave);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WANTED_WAVE_H_
