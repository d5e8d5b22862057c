// The free-field Green's functions on one block of frequencies, with time as exp(+jwt).

#ifndef ZONED_SOLVERS_WAVES_H_
#define ZONED_SOLVERS_WAVES_H_

#include <span>

#include "solvers/spectra.h"

namespace zoned::solvers {

// One way for sound to arrive.
struct Path {
  float seconds = 0;
  float gain = 0;
};

// Each of `sums` is gain exp(-j 2 pi f seconds), summed over its equal share of `paths`.
void SumDelays(std::span<const Path> paths, const RealLanes& hertz, std::span<Lanes> sums);

// The same with -j/4 gain H0^(2)(2 pi f seconds). Frequencies and times are above zero.
void CylindricalWaves(std::span<const Path> paths, const RealLanes& hertz, std::span<Lanes> sums);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WAVES_H_
