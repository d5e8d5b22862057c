// The field's half of ADMM for amplitude matching, on one block of frequencies. The drive's half
// differs between methods. Abe et al. 2023, algorithm 2.

#ifndef ZONED_SOLVERS_ADMM_FIELD_H_
#define ZONED_SOLVERS_ADMM_FIELD_H_

#include <span>

#include "solvers/spectra.h"

namespace zoned::solvers {

class AdmmField {
 public:
  // Borrows `transfer` and `wanted`.
  AdmmField(std::span<const Lanes> transfer, std::span<const RealLanes> wanted, double rho,
            std::span<const Lanes> drive);

  // Chooses amplitudes and phases. The next drive is `projection` solved against G^H G plus 2 / rho
  // times the penalty.
  void Project(std::span<Lanes> projection);

  // Takes that drive and updates the multipliers.
  void Follow(std::span<const Lanes> drive);

  // The sum of squared errors in amplitude, for the last drive.
  RealLanes Error() const;

 private:
  std::span<const Lanes> transfer_;
  std::span<const RealLanes> wanted_;
  float rho_;
  dsp::AlignedVector<Lanes> field_;
  // The chosen field less the multipliers over rho; between steps, the multipliers over rho.
  dsp::AlignedVector<Lanes> offset_;
};

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_ADMM_FIELD_H_
