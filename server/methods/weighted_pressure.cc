// The three forms of weighted pressure matching.

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_format.h"
#include "server/methods/options.h"
#include "solvers/wpm_fd.h"
#include "solvers/wpm_sd.h"
#include "solvers/wpm_td.h"

namespace zoned::server {
namespace {

template <typename Given>
absl::Status TakeCost(const Given& given, const MethodSetting& setting,
                      solvers::WpmOptions& options) {
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  TAKE_OPTION(silence_share, 0, 0.999);
  return TakeWave(given, setting, options.wave);
}

template <typename Given>
absl::Status TakeCostAndSteps(const Given& given, const MethodSetting& setting,
                              solvers::WpmTdOptions& options) {
  TAKE_OPTION(max_iterations, 1, kMostIterations);
  TAKE_OPTION(tolerance, 0, 1);
  return TakeCost(given, setting, options);
}

// What is left out keeps its proportion to the count of subbands.
absl::Status TakeBank(const v1::FilterBank& given, dsp::GdftSettings& bank) {
  if (given.has_subbands()) {
    RETURN_IF_ERROR(CheckRange("subbands", given.subbands(), 2, dsp::kMaxSubbands));
    bank.decimation = bank.decimation * given.subbands() / bank.subbands;
    bank.prototype_taps = bank.prototype_taps * given.subbands() / bank.subbands;
    bank.subbands = given.subbands();
  }
  if (given.has_decimation()) bank.decimation = given.decimation();
  if (given.has_prototype_taps()) bank.prototype_taps = given.prototype_taps();
  return absl::OkStatus();
}

absl::Status CheckSubbandTaps(int taps, const solvers::Problem& problem,
                              const dsp::GdftBank& bank) {
  RETURN_IF_ERROR(CheckRange("taps", taps, 1, bank.SubbandLength(problem.taps)));
  const double delay = problem.DelaySeconds() * problem.sample_rate / bank.decimation();
  const int least =
      std::min(static_cast<int>(std::ceil(delay)) + 1, bank.SubbandLength(problem.taps));
  if (taps >= least) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("taps is %d, so these filters would end before the design's delay; give at "
                      "least %d, or lower design.delay_seconds",
                      taps, least));
}

absl::Status TakeSubbands(const v1::SubbandSettings& given, const solvers::Problem& problem,
                          const dsp::GdftBank& bank, std::map<int, solvers::SubbandOptions>& all) {
  solvers::SubbandOptions options;
  TAKE_OPTION(regularization, kLeastRegularization, kMostRegularization);
  if (given.has_taps()) {
    RETURN_IF_ERROR(CheckSubbandTaps(given.taps(), problem, bank));
    options.taps = given.taps();
  }
  for (const int loudspeaker : given.loudspeakers()) {
    RETURN_IF_ERROR(
        CheckRange("loudspeakers", loudspeaker, 0, problem.room->loudspeaker_count() - 1));
    if (std::ranges::count(options.loudspeakers, loudspeaker) > 0) {
      return absl::InvalidArgumentError(
          absl::StrFormat("loudspeakers has %d twice; name each once", loudspeaker));
    }
    options.loudspeakers.push_back(loudspeaker);
  }
  if (problem.beam_out_of_band && (options.taps || !options.loudspeakers.empty())) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s cannot be set with OUT_OF_BAND_BEAM, whose beam takes all loudspeakers and taps; leave "
        "one of them out",
        options.taps ? "taps" : "loudspeakers"));
  }
  if (given.indices().empty())
    return absl::InvalidArgumentError("indices is empty; name the subbands that this is for");
  for (const int index : given.indices()) {
    RETURN_IF_ERROR(CheckRange("indices", index, 0, bank.stored_subbands() - 1));
    if (!all.emplace(index, options).second) {
      return absl::InvalidArgumentError(
          absl::StrFormat("indices has %d again; name each subband once", index));
    }
  }
  return absl::OkStatus();
}

absl::Status TakeAllSubbands(const v1::WpmSdOptions& given, const solvers::Problem& problem,
                             solvers::WpmSdOptions& options) {
  // Making the bank takes a while, and every change of the scene comes by here.
  if (given.subbands().empty()) return absl::OkStatus();
  ASSIGN_OR_RETURN(const auto bank, dsp::GdftBank::Create(options.bank));
  for (int index = 0; index < given.subbands_size(); ++index) {
    RETURN_IF_ERROR(
        Prefixed(absl::StrFormat("subbands[%d].", index),
                 TakeSubbands(given.subbands(index), problem, *bank, options.subbands)));
  }
  return absl::OkStatus();
}

// For a method that designs filters. It refuses a single frequency.
template <typename Function, typename Options>
Designer ForFilters(Function function, const Options& options, const MethodSetting& setting) {
  return {
      .filters = [=](const solvers::Problem& problem, const solvers::Signals& signals,
                     const solvers::Continuation*) { return function(problem, options, signals); },
      .weights =
          [](const solvers::Problem&, double) {
            return absl::InvalidArgumentError(
                "wpm-td and wpm-sd solve for the taps of filters, which a single frequency "
                "does not have; use wpm-fd, which has the same cost");
          },
      .regularization = options.regularization,
      .design_bytes = solvers::EstimateWpmBytes(setting.problem)};
}

}  // namespace

absl::StatusOr<Designer> Join(const v1::WpmFdOptions& given, const MethodSetting& setting) {
  solvers::WpmOptions options;
  RETURN_IF_ERROR(TakeCost(given, setting, options));
  Designer designer = ForFilters(solvers::MatchPressureOnBins, options, setting);
  designer.weights = [=](const solvers::Problem& problem, double hertz) {
    return solvers::MatchPressureAtFrequency(problem, hertz, options);
  };
  return designer;
}

absl::StatusOr<Designer> Join(const v1::WpmTdOptions& given, const MethodSetting& setting) {
  solvers::WpmTdOptions options;
  RETURN_IF_ERROR(TakeCostAndSteps(given, setting, options));
  return ForFilters(solvers::MatchPressureOnTaps, options, setting);
}

absl::StatusOr<Designer> Join(const v1::WpmSdOptions& given, const MethodSetting& setting) {
  solvers::WpmSdOptions options;
  RETURN_IF_ERROR(TakeCostAndSteps(given, setting, options));
  RETURN_IF_ERROR(Prefixed("bank.", TakeBank(given.bank(), options.bank)));
  RETURN_IF_ERROR(Prefixed("bank: ", options.bank.Validate()));
  RETURN_IF_ERROR(TakeAllSubbands(given, setting.problem, options));
  Designer designer = ForFilters(solvers::MatchPressureInSubbands, options, setting);
  designer.design_bytes = solvers::EstimateSubbandBytes(setting.problem, options.bank);
  return designer;
}

}  // namespace zoned::server
