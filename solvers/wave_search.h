// Chooses where a design for amplitudes should start. Its cost has many minima, several decibels
// apart, which differ mainly in the direction from which sound crosses an audible zone. Trying the
// directions at a few frequencies predicts the best, for the price of a few steps of the design.

#ifndef ZONED_SOLVERS_WAVE_SEARCH_H_
#define ZONED_SOLVERS_WAVE_SEARCH_H_

#include <span>
#include <vector>

#include "dsp/signal.h"
#include "solvers/sampled_problem.h"

namespace zoned::solvers {

class WaveSearch {
 public:
  struct Choice {
    // For each target, the loudspeaker whose direct sound to start from.
    std::vector<int> references;
    double cost_db = 0;
  };

  WaveSearch(Problem problem, const Levels& levels, double silence_weight, double regularization);

  Choice Best() const;
  // What a start from these filters, in normal units, would give as Choice::cost_db.
  double CostDbFrom(const dsp::Signal& taps, double sample_rate) const;

 private:
  struct Trial;

  Trial Begin(std::vector<int> references) const;
  void Advance(int steps, Trial& trial) const;

  Problem problem_;
  std::vector<double> hertz_;
  SampledProblem sampled_;
  RealLanes loading_;
  dsp::AlignedVector<Lanes> factor_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WAVE_SEARCH_H_
