// Plays what lies outside the design band: uncontrolled, but aimed at the loudest zone and in time
// with the band.

#ifndef ZONED_SOLVERS_BEAM_H_
#define ZONED_SOLVERS_BEAM_H_

#include "dsp/signal.h"
#include "solvers/levels.h"

namespace zoned::solvers {

// `filters` are in normal units. The beam is delay-and-sum, over as many loudspeakers as stay in
// step across the whole zone: all of them at low frequencies, and at high ones only the neighbours
// of the one that gives the band most. A wider aperture would focus the treble on one spot.
void AddBeam(const Problem& problem, const Levels& levels, dsp::Signal& filters);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_BEAM_H_
