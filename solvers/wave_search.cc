#include "solvers/wave_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/decibels.h"
#include "solvers/am_mm.h"
#include "solvers/lane_algebra.h"
#include "solvers/metrics.h"
#include "solvers/reference_wave.h"

namespace zoned::solvers {
namespace {

// Each round keeps the best so many trials and takes them so many steps further.
constexpr struct {
  size_t trials;
  int steps;
} kRounds[] = {{16, 8}, {6, 24}};
// Audible zones beyond these take the wave that matches best as it stands.
constexpr int kMostSearchedZones = 3;
constexpr float kMomentum = 0.85F;
// Here each frequency finds its phases alone, which filters cannot. A wave that matched well as it
// stood is likelier to stay in step across frequencies, so that counts for this much.
constexpr double kShareOfFirstCost = 0.2;

}  // namespace

struct WaveSearch::Trial {
  double Rank() const { return cost_db + kShareOfFirstCost * first_cost_db; }

  std::vector<int> references;
  dsp::AlignedVector<Lanes> drive;
  double first_cost_db = 0;
  double cost_db = 0;
};

WaveSearch::WaveSearch(Problem problem, const Levels& levels, double silence_weight,
                       double regularization)
    : problem_(WeighSilence(std::move(problem), silence_weight)),
      hertz_(SpreadFrequencies(problem_.band, kLanes)) {
  sampled_ = Sample(problem_, levels, hertz_);
  loading_ = sampled_.Loading(0, regularization);
  factor_ = sampled_.Factored(0, regularization);
}

void WaveSearch::Advance(int steps, Trial& trial) const {
  MmSteps(sampled_, 0, factor_).Run(steps, kMomentum, trial.drive);
  dsp::AlignedVector<Lanes> field(sampled_.rows);
  Multiply(sampled_.transfer.block(0), trial.drive, field);
  dsp::AlignedVector<Lanes> error = field;
  SetAmplitudes(sampled_.wanted.block(0), error);
  AddScaled(RealLanes::All(-1), field, error);
  trial.cost_db = dsp::DbFromPower(Sum(Energy(error) + loading_ * Energy(trial.drive)));
}

WaveSearch::Trial WaveSearch::Begin(std::vector<int> references) const {
  Trial trial = {std::move(references), dsp::AlignedVector<Lanes>(sampled_.loudspeakers)};
  ProjectWave(sampled_, 0, 0, ArrivalsFrom(problem_, trial.references), trial.drive);
  Solve(factor_, trial.drive);
  Advance(0, trial);
  trial.first_cost_db = trial.cost_db;
  return trial;
}

WaveSearch::Choice WaveSearch::Best() const {
  Choice best = {BestReferences(problem_, sampled_, factor_)};
  int searched = 0;
  for (size_t target = 0; target < problem_.targets.size(); ++target) {
    if (problem_.targets[target].amplitude == 0 || ++searched > kMostSearchedZones) continue;
    std::vector<Trial> trials;
    for (int loudspeaker = 0; loudspeaker < sampled_.loudspeakers; ++loudspeaker) {
      best.references[target] = loudspeaker;
      trials.push_back(Begin(best.references));
    }
    for (const auto& round : kRounds) {
      std::ranges::stable_sort(trials, {}, &Trial::Rank);
      trials.resize(std::min(trials.size(), round.trials));
      for (Trial& trial : trials) Advance(round.steps, trial);
    }
    const Trial& winner = *std::ranges::min_element(trials, {}, &Trial::Rank);
    best = {winner.references, winner.cost_db};
  }
  return best;
}

double WaveSearch::CostDbFrom(const dsp::Signal& taps, double sample_rate) const {
  const Spectra drive = FilterResponse(taps, sample_rate, hertz_);
  Trial trial = {.drive = {drive.block(0).begin(), drive.block(0).end()}};
  Advance(kRounds[0].steps, trial);
  return trial.cost_db;
}

}  // namespace zoned::solvers
