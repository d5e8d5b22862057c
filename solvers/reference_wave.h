// The direct sound of one loudspeaker as a wanted wave, and the choice of that loudspeaker.

#ifndef ZONED_SOLVERS_REFERENCE_WAVE_H_
#define ZONED_SOLVERS_REFERENCE_WAVE_H_

#include <vector>

#include "solvers/levels.h"
#include "solvers/sampled_problem.h"
#include "solvers/waves.h"

namespace zoned::solvers {

// When the loudspeaker's direct sound reaches each control point, with that point's factor.
std::vector<Path> DirectPaths(const Room& room, const Target& target, int loudspeaker);

// G^H p at one block, where p is the wanted amplitude after `seconds` at the rows from `first_row`
// on.
void ProjectWave(const SampledProblem& sampled, int block, int first_row,
                 std::span<const float> seconds, std::span<Lanes> projection);

// For each target, the loudspeaker whose wave the array can best make there while all other zones
// stay silent. It is 0 for a silent target.
std::vector<int> BestReferences(const Problem& problem, const Levels& levels);
// The same, judged at the first block of `sampled`, whose factor is given.
std::vector<int> BestReferences(const Problem& problem, const SampledProblem& sampled,
                                std::span<const Lanes> factor);

// The arrival at every row of a sampled problem from each target's reference.
std::vector<float> ArrivalsFrom(const Problem& problem, std::span<const int> references);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_REFERENCE_WAVE_H_
