// The method of the sparse-contrast paper.

#include "server/methods/options.h"
#include "solvers/sparse_field.h"

namespace zoned::server {

absl::StatusOr<Designer> Join(const v1::SparseOptions& given, const MethodSetting& setting) {
  solvers::SparseOptions options;
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  TAKE_OPTION(silence_weight, 0.01, 1000);
  TAKE_OPTION(sparsity, 0, 100);
  TAKE_OPTION(max_iterations, 1, kMostIterations);
  TAKE_OPTION(tolerance, 0, 1);
  RETURN_IF_ERROR(TakeWave(given, setting, options.wave));
  options.group_per_zone = given.groups() == v1::SparseOptions::GROUPS_ZONE;
  return Spectral(solvers::MatchSparseField, options);
}

}  // namespace zoned::server
