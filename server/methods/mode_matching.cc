// The method of the loudspeaker-placement paper.

#include "solvers/mode_matching.h"

#include "server/methods/options.h"

namespace zoned::server {

absl::StatusOr<Designer> Join(const v1::ModeMatchingOptions& given, const MethodSetting& setting) {
  RETURN_IF_ERROR(CheckPositioned("this method", setting));
  solvers::ModeMatchingOptions options;
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  RETURN_IF_ERROR(TakeWave(given, setting, options.wave));
  options.weighting.equal = given.weighting() == v1::ModeMatchingOptions::WEIGHTING_EQUAL;
  if (given.has_max_order()) {
    RETURN_IF_ERROR(CheckRange("max_order", given.max_order(), 0, solvers::kMostModeOrder));
    options.weighting.max_order = given.max_order();
  }
  Designer designer = Spectral(solvers::MatchModes, options);
  ASSIGN_OR_RETURN(designer.design_bytes, solvers::EstimateModeMatchingBytes(setting.problem));
  return designer;
}

}  // namespace zoned::server
