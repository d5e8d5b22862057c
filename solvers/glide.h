// Steps from one design to another that makes the same amplitudes with other phases. A plain
// crossfade between two such designs dips, by 3 dB if their fields are unrelated.

#ifndef ZONED_SOLVERS_GLIDE_H_
#define ZONED_SOLVERS_GLIDE_H_

#include <span>
#include <vector>

#include "dsp/signal.h"

namespace zoned::solvers {

// Of two designs' pressures a and b at one bin, summed over the audible points: |a|^2, |b|^2 and
// the real part of conj(a) b. All are 0 outside the band.
struct Overlap {
  float first = 0;
  float second = 0;
  float cross = 0;
};

// How far the level halfway through a crossfade lies below the mean of the two designs' levels, in
// dB and averaged over the bins.
double MidFadeDipDb(std::span<const Overlap> bins);

// The taps to play in turn, ending with `to`, so that no crossfade dips by much. At each bin they
// follow an arc between the two fields, which keeps the energy in the audible zones; and being sums
// of the two designs, they are silent where both are. `bins` are those of a real FFT.
std::vector<dsp::Signal> Glide(const dsp::Signal& from, const dsp::Signal& to,
                               std::span<const Overlap> bins);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_GLIDE_H_
