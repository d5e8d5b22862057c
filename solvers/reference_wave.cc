#include "solvers/reference_wave.h"

#include <cmath>

#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

std::vector<float> Arrivals(const Room& room, const Target& target, int loudspeaker) {
  std::vector<float> seconds;
  for (const Place& place : target.control.places)
    seconds.push_back(room.ArrivalSeconds(place, loudspeaker));
  return seconds;
}

}  // namespace

std::vector<Path> DirectPaths(const Room& room, const Target& target, int loudspeaker) {
  const std::vector<float> seconds = Arrivals(room, target, loudspeaker);
  std::vector<Path> paths(seconds.size());
  for (size_t i = 0; i < paths.size(); ++i) paths[i] = {seconds[i], target.control.factors[i]};
  return paths;
}

void ProjectWave(const SampledProblem& sampled, int block, int first_row,
                 std::span<const float> seconds, std::span<Lanes> projection) {
  std::vector<Path> paths;
  paths.reserve(seconds.size());
  for (const float arrival : seconds) paths.push_back({arrival, 1});
  dsp::AlignedVector<Lanes> wave(seconds.size());
  SumDelays(paths, sampled.hertz.block(block)[0], wave);
  for (size_t i = 0; i < wave.size(); ++i)
    wave[i] = sampled.wanted.block(block)[first_row + i] * wave[i];
  MultiplyAdjoint(sampled.transfer.block(block).subspan(first_row * sampled.loudspeakers), wave,
                  projection);
}

std::vector<int> BestReferences(const Problem& problem, const Levels& levels) {
  constexpr double kRegularization = 1e-3;
  const SampledProblem sampled = Sample(problem, levels, SpreadFrequencies(problem.band, kLanes));
  return BestReferences(problem, sampled, sampled.Factored(0, kRegularization));
}

std::vector<int> BestReferences(const Problem& problem, const SampledProblem& sampled,
                                std::span<const Lanes> factor) {
  dsp::AlignedVector<Lanes> projection(sampled.loudspeakers);
  std::vector<int> references;
  int row = 0;
  for (const Target& target : problem.targets) {
    int& best = references.emplace_back(0);
    double most = 0;
    for (int loudspeaker = 0; target.amplitude > 0 && loudspeaker < sampled.loudspeakers;
         ++loudspeaker) {
      ProjectWave(sampled, 0, row, Arrivals(*problem.room, target, loudspeaker), projection);
      dsp::AlignedVector<Lanes> drive = projection;
      Solve(factor, drive);
      // What the solution takes off the least-squares cost. The margin lets the first of two
      // mirror images win on every machine.
      const double gained = Sum(Dot(projection, drive));
      if (gained > 1.0001 * most) {
        most = gained;
        best = loudspeaker;
      }
    }
    row += std::ssize(target.control.places);
  }
  return references;
}

std::vector<float> ArrivalsFrom(const Problem& problem, std::span<const int> references) {
  std::vector<float> seconds;
  for (size_t i = 0; i < problem.targets.size(); ++i) {
    const std::vector<float> part = Arrivals(*problem.room, problem.targets[i], references[i]);
    seconds.insert(seconds.end(), part.begin(), part.end());
  }
  return seconds;
}

}  // namespace zoned::solvers
