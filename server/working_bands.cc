#include "server/working_bands.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"

namespace zoned::server {

absl::StatusOr<std::vector<solvers::Band>> WorkingBandsOf(const v1::Design& design,
                                                          int loudspeakers,
                                                          const solvers::Band& band) {
  constexpr double kHighestHz = 1e6;
  std::vector<solvers::Band> bands(design.working_bands().empty() ? 0 : loudspeakers,
                                   {0, kHighestHz});
  std::vector<bool> named(bands.size());
  for (int index = 0; index < design.working_bands_size(); ++index) {
    const v1::WorkingBand& given = design.working_bands(index);
    const std::string field = absl::StrFormat("design.working_bands[%d].", index);
    const solvers::Band own = {given.band().low_hz(),
                               given.band().high_hz() == 0 ? kHighestHz : given.band().high_hz()};
    RETURN_IF_ERROR(CheckRange(field + "band.high_hz", own.high_hz, 1, kHighestHz));
    RETURN_IF_ERROR(CheckRange(field + "band.low_hz", own.low_hz, 0, own.high_hz - 1));
    if (given.loudspeakers().empty())
      return absl::InvalidArgumentError(field + "loudspeakers is empty; name at least one");
    for (const int loudspeaker : given.loudspeakers()) {
      RETURN_IF_ERROR(CheckRange(field + "loudspeakers", loudspeaker, 0, loudspeakers - 1));
      if (named[loudspeaker]) {
        return absl::InvalidArgumentError(absl::StrFormat(
            "%sloudspeakers names %d again; give each one working band", field, loudspeaker));
      }
      named[loudspeaker] = true;
      bands[loudspeaker] = own;
    }
  }
  const auto in_band = [&](const solvers::Band& own) {
    return own.low_hz < band.high_hz && own.high_hz > band.low_hz;
  };
  if (!bands.empty() && std::ranges::none_of(bands, in_band)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("design.working_bands let no loudspeaker play between %g and %g Hz; widen "
                        "one, or change design.band",
                        band.low_hz, band.high_hz));
  }
  return bands;
}

std::vector<std::string> WorkingBandWarnings(const solvers::Problem& problem) {
  if (problem.working_bands.empty()) return {};
  std::vector<solvers::Band> bands = problem.working_bands;
  bands.push_back({problem.band.high_hz, INFINITY});
  std::ranges::sort(bands, {}, &solvers::Band::low_hz);
  std::vector<std::string> warnings;
  double covered_hz = problem.band.low_hz;
  for (const solvers::Band& own : bands) {
    if (own.low_hz > covered_hz) {
      warnings.push_back(
          absl::StrFormat("no loudspeaker may play between %g and %g Hz; widen one of "
                          "design.working_bands, or narrow design.band",
                          covered_hz, own.low_hz));
    }
    covered_hz = std::max(covered_hz, own.high_hz);
  }
  return warnings;
}

}  // namespace zoned::server
