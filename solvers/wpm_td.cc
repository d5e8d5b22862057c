#include "solvers/wpm_td.h"

#include <utility>

#include "dsp/status_macros.h"
#include "solvers/finishing.h"
#include "solvers/frequency_grid.h"

namespace zoned::solvers {
namespace {

// Real taps, and the bins from 0 Hz to half the sample rate.
class BroadbandTransform final : public TapTransform {
 public:
  explicit BroadbandTransform(const Problem& problem)
      : loudspeakers_(problem.room->loudspeaker_count()),
        taps_(problem.taps),
        grid_(QuickFftSize(CascadeLength(problem)), problem.sample_rate,
              {0, problem.sample_rate / 2.0}) {}

  std::span<const double> hertz() const { return grid_.hertz(); }

  dsp::Signal Silence() const override { return {loudspeakers_, taps_}; }
  double Resolution() const override { return static_cast<double>(grid_.size()) / taps_; }
  void ToSpectra(const dsp::Signal& taps, Spectra& spectra) override {
    grid_.ToSpectra(taps, spectra);
  }
  void ToTaps(const Spectra& spectra, dsp::Signal& taps) override {
    grid_.ToTaps(spectra, 1, taps);
  }

 private:
  int loudspeakers_;
  int taps_;
  FrequencyGrid grid_;
};

}  // namespace

absl::StatusOr<Solution> MatchPressureOnTaps(const Problem& problem, const WpmTdOptions& options,
                                             const Signals& signals) {
  ASSIGN_OR_RETURN(const Levels levels, MeasureLevels(problem, ScoringFrequencies(problem.band)));
  BroadbandTransform transform(problem);
  const std::span<const double> hertz = transform.hertz();
  ToeplitzSystem system = {.penalties = {problem.room->loudspeaker_count(), hertz.size()},
                           .bounds = std::vector(hertz.size(), levels.max_gain / levels.drive)};
  ASSIGN_OR_RETURN(system.error, SampleFieldError(problem, levels, options, hertz, signals));
  for (int row = 0; row < system.penalties.rows(); ++row) {
    for (int bin = 0; bin < system.penalties.bins(); ++bin)
      system.penalties.Set(row, bin,
                           DrivePenalty(problem, options.regularization, row, hertz[bin]));
  }
  ASSIGN_OR_RETURN(ToeplitzSolution solved,
                   SolveToeplitz(std::move(system), transform, options, signals));
  ASSIGN_OR_RETURN(Solution solution, Finish(problem, levels, std::move(solved.taps),
                                             Summarise(solved.iterations, solved.end)));
  solution.unfinished = solved.end == ToeplitzSolution::End::kHurried;
  return solution;
}

}  // namespace zoned::solvers
