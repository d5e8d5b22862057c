// The taps that `auto` optimises. A band far below half the sample rate needs only every few taps,
// so they are kept at a lower rate and interpolated at the end.

#ifndef ZONED_SOLVERS_TAP_GRID_H_
#define ZONED_SOLVERS_TAP_GRID_H_

#include "dsp/signal.h"
#include "solvers/problem.h"

namespace zoned::solvers {

struct TapGrid {
  static TapGrid For(const Problem& problem);

  // The same frequency response at the problem's rate and length.
  dsp::Signal Expand(const dsp::Signal& reduced) const;

  // The problem's rate over this one.
  int factor = 1;
  double sample_rate = 0;
  int taps = 0;
  int fft_size = 0;
  // Taps left out at each end, where the interpolation's tails fall.
  int margin = 0;
  // The design's delay, from the first of `taps`.
  double delay_seconds = 0;
  int full_taps = 0;
  double high_hz = 0;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_TAP_GRID_H_
