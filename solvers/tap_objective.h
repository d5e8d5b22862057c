// The cost that `auto` minimises, as a function of the FIR taps in normal units (levels.h).
//
// It is a sum over the bins of an FFT of: the squared error in amplitude at audible points, in the
// band; the energy at silent points, in the band and its skirts; a penalty on drive, which is steep
// outside the band and a loudspeaker's working band; and one on gain above the bound. A last term
// weighs taps by their distance from the design's delay.

#ifndef ZONED_SOLVERS_TAP_OBJECTIVE_H_
#define ZONED_SOLVERS_TAP_OBJECTIVE_H_

#include <memory>
#include <span>
#include <vector>

#include "solvers/frequency_grid.h"
#include "solvers/glide.h"
#include "solvers/lbfgs.h"
#include "solvers/levels.h"
#include "solvers/tap_grid.h"

namespace zoned::solvers {

struct TapPenalties {
  double silence_weight = 0;
  double compactness = 0;
  double regularization = 0;
};

// What the cost needs of the room for one zone. It depends on no level or weight, so it serves
// again for as long as the zone, the room and the grid stay.
struct ZoneMatrices {
  std::vector<Place> places;
  Spectra gram;
  // Empty for a silent zone, whose energy the Gram matrix alone gives.
  Spectra transfer;
};

using KnownZones = std::vector<std::shared_ptr<const ZoneMatrices>>;

class TapObjective final : public Objective {
 public:
  // Borrows `problem`. `known` may hold zones from an objective with the same room, band and grid.
  TapObjective(const Problem& problem, const Levels& levels, const TapGrid& grid,
               const KnownZones& known);

  // Comes before Evaluate(), Precondition() and MatchWaves(), and may come again.
  void SetPenalties(const TapPenalties& penalties);

  double Evaluate(const dsp::Signal& taps, dsp::Signal& gradient) override;
  void Precondition(const dsp::Signal& gradient, dsp::Signal& result) override;

  // Taps that make, in each audible zone, the direct sound of its reference loudspeaker.
  dsp::Signal MatchWaves(std::span<const int> references);

  // One for each bin.
  std::vector<Overlap> Overlaps(const dsp::Signal& first, const dsp::Signal& second);

  // Gains above this are penalised.
  float gain_bound() const { return gain_bound_; }
  // One for each target.
  const KnownZones& zones() const { return zones_; }

 private:
  struct AudibleZone {
    int target = 0;
    RealSpectra level;
    RealSpectra weight;
  };

  void SampleZones(const KnownZones& known);
  void WeighBins(double transfer_rms);
  // sum += factor times the zone's Gram matrix, weighted and in normal units.
  void AddZoneGram(size_t target, double factor, int block, std::span<Lanes> sum) const;
  void FindEigenvalues();
  // Adds to the diagonal what each loudspeaker's drive costs outside its working band.
  void AddWorkingPenalties(int block, std::span<Lanes> gram) const;
  // The sum over audible zones of their weighted Gram matrix times `drive`, in the band.
  void ApplyAudibleGrams(int block, std::span<const Lanes> drive, std::span<Lanes> result) const;
  void WeighTaps(double compactness);
  // Returns one block's cost, and fills its derivative by the conjugate of the drive.
  RealLanes EvaluateBlock(int block);
  // Applies the inverse of the cost's quadratic model to `derivative_`.
  void SolveBins();

  const Problem& problem_;
  const TapGrid grid_;
  const int loudspeakers_;
  FrequencyGrid bins_;
  // The blocks that cover the band and its skirts. The room's matrices exist for these alone, and
  // count from the first.
  int first_block_ = 0;
  int end_block_ = 0;
  std::span<const double> room_hertz_;

  // The zones' matrices are in the room's units, so the scale goes into levels and weights.
  const double unit_weight_;
  KnownZones zones_;
  std::vector<AudibleZone> audible_;
  Spectra silent_gram_;
  Spectra factors_;
  RealSpectra eigenvalues_;

  // These two cover all bins.
  RealSpectra loading_;
  RealSpectra bin_share_;  // A half for the two real bins, which have no mirror image.
  std::vector<float> tap_weights_;
  float mean_tap_loading_ = 0;
  float gain_bound_;

  Spectra drive_;
  Spectra derivative_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_TAP_OBJECTIVE_H_
