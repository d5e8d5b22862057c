// The problems that the solvers' tests share, and short ways to design for them.

#ifndef ZONED_TESTS_SOLVERS_PROBLEMS_H_
#define ZONED_TESTS_SOLVERS_PROBLEMS_H_

#include <string>
#include <vector>

#include "solvers/spectral_design.h"
#include "tests/solvers/dense.h"

namespace zoned::solvers {

// Loudspeakers on a circle about the origin, the first on the x axis.
std::vector<Vec3> Ring(int count, double radius);

Target TargetAt(std::string zone, const std::vector<Vec3>& positions, double amplitude);

// scenes/paper-two-zones.json and scenes/paper-three-zones.json: Abe et al. 2023, section VI.
Problem PaperTwoZones();
Problem PaperThreeZones();

// Quick to solve: 12 point sources, and a loud and a silent zone of 13 points, at 200 to 1500 Hz.
Problem SmallRing();

// From the loudspeakers to the control points of all targets in turn.
dense::Matrix ControlTransfer(const Problem& problem, double hertz);

// A function such as MatchPressure with its options. Borrows `problem`.
template <typename Function, typename Options>
SpectralMethod Method(const Problem& problem, Function function, const Options& options,
                      const Signals& signals = {}) {
  return [=, &problem](const Levels& levels, const SampledProblem& sampled) {
    return function(problem, levels, sampled, options, signals);
  };
}

}  // namespace zoned::solvers

#endif  // ZONED_TESTS_SOLVERS_PROBLEMS_H_
