#include "solvers/normal_equations.h"

#include <algorithm>

#include "dsp/status_macros.h"
#include "solvers/lane_algebra.h"

namespace zoned::solvers {
namespace {

// Some rows of one block, each with the loudspeakers' columns and then the wanted fields'.
dsp::AlignedVector<Lanes> SideBySide(const SampledProblem& sampled, std::span<const Spectra> wanted,
                                     int block, int first_row, int rows) {
  dsp::AlignedVector<Lanes> fields;
  fields.reserve(rows * (sampled.loudspeakers + wanted.size()));
  for (int row = first_row; row < first_row + rows; ++row) {
    const auto transfer =
        sampled.transfer.block(block).subspan(row * sampled.loudspeakers, sampled.loudspeakers);
    fields.insert(fields.end(), transfer.begin(), transfer.end());
    for (const Spectra& field : wanted) fields.push_back(field.block(block)[row]);
  }
  return fields;
}

}  // namespace

absl::StatusOr<Spectra> NormalEquations(const Problem& problem, const SampledProblem& sampled,
                                        std::span<const Spectra> wanted,
                                        const std::optional<ModeWeighting>& modes,
                                        const Signals& signals) {
  const std::span<const double> hertz = sampled.frequencies;
  const int columns = sampled.loudspeakers + std::ssize(wanted);
  Spectra gram(TriangleSize(columns), hertz.size());
  int first_row = 0;
  for (const Target& target : problem.targets) {
    const int rows = std::ssize(target.control.places);
    std::optional<ModeFit> fit;
    if (modes) {
      ASSIGN_OR_RETURN(fit, ModeFit::For(problem, target, std::ranges::max(hertz), *modes));
    }
    for (int block = 0; block < gram.blocks(); ++block) {
      RETURN_IF_ERROR(signals.Check());
      dsp::AlignedVector<Lanes> fields = SideBySide(sampled, wanted, block, first_row, rows);
      if (fit) {
        ASSIGN_OR_RETURN(
            fields,
            fit->Weigh(fields, hertz.subspan(block * kLanes, gram.lanes_in(block)), signals));
      }
      AddGram(fields, columns, gram.block(block));
    }
    first_row += rows;
  }
  return gram;
}

absl::StatusOr<double> EstimateNormalEquationsBytes(const Problem& problem, double highest_hz,
                                                    int columns, bool modes) {
  double most = 0;
  for (const Target& target : problem.targets) {
    double bytes = 0;
    if (modes) {
      ASSIGN_OR_RETURN(bytes, ModeFit::EstimateBytes(problem, target, highest_hz, columns));
    }
    most = std::max(most, bytes + 1.0 * sizeof(Lanes) * target.control.places.size() * columns);
  }
  return most;
}

}  // namespace zoned::solvers
