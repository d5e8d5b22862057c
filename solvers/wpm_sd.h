// Weighted pressure matching on the taps of each subband of a GDFT bank: wPM-SD, eq. 23 of
// Molés-Cases et al. 2020.

#ifndef ZONED_SOLVERS_WPM_SD_H_
#define ZONED_SOLVERS_WPM_SD_H_

#include <map>
#include <optional>
#include <vector>

#include "dsp/gdft_bank.h"
#include "solvers/wpm_td.h"

namespace zoned::solvers {

// What one subband does differently from the rest.
struct SubbandOptions {
  // Without any, all. Those whose working band does not reach the subband are left out.
  std::vector<int> loudspeakers;
  // At most the bank's SubbandLength() of the problem's taps, which is the default.
  std::optional<int> taps;
  std::optional<double> regularization;
};

struct WpmSdOptions : WpmTdOptions {
  dsp::GdftSettings bank;
  // By the subband's index.
  std::map<int, SubbandOptions> subbands;
};

// The solution has subband filters, and its count of iterations is the highest of any subband.
absl::StatusOr<Solution> MatchPressureInSubbands(const Problem& problem,
                                                 const WpmSdOptions& options,
                                                 const Signals& signals);

// An upper estimate of what that holds at once.
double EstimateSubbandBytes(const Problem& problem, const dsp::GdftSettings& bank);

}  // namespace zoned::solvers

#endif  // ZONED_SOLVERS_WPM_SD_H_
