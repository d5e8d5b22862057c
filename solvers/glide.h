// The way from one design to another that makes the same amplitudes with other phases. A plain
// crossfade between two such designs dips, by 3 dB if their fields are unrelated.

#ifndef ZONED_SOLVERS_GLIDE_H_
#define ZONED_SOLVERS_GLIDE_H_

#include <complex>
#include <span>
#include <vector>

#include "dsp/signal.h"

namespace zoned::solvers {

// Of two designs' pressures a and b at one bin, summed over the audible points: |a|^2, |b|^2 and
// conj(a) b. All are 0 outside the band.
struct Overlap {
  float first = 0;
  float second = 0;
  std::complex<float> cross;
};

// How far the level halfway through a crossfade lies below the mean of the two designs' levels, in
// dB and averaged over the bins.
double MidFadeDipDb(std::span<const Overlap> bins);

// The taps at `share` of the way. At each bin they lie on an arc
// between the two fields, which keeps the energy in the audible zones; and being a sum of the two
// designs, they are silent where both are. `bins` are those of a real FFT.
//
// `phases` is empty at a glide's first step, and is handed from each step to the next. It keeps the
// arcs going the same way round while the designs at their ends change.
dsp::Signal Glide(const dsp::Signal& from, const dsp::Signal& to, std::span<const Overlap> bins,
                  double share, std::vector<double>& phases);

// Cuts the gain of each channel to about `bound` at the frequencies where it is higher. This costs
// contrast there, but spares turning everything down for a passing peak.
void ClipGains(float bound, dsp::Signal& taps);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_GLIDE_H_
