#include "server/solving/job.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/calibration.h"
#include "server/version.h"

namespace zoned::server {
namespace {

absl::Status Unfit() { return absl::DataLossError("the filters do not fit their program"); }

v1::SolvedSubbands ToProto(const dsp::SubbandFilters& filters) {
  const dsp::GdftSettings& settings = filters.bank()->settings();
  v1::SolvedSubbands result;
  result.set_subbands(settings.subbands);
  result.set_decimation(settings.decimation);
  result.set_prototype_taps(settings.prototype_taps);
  result.set_stopband_weight(settings.stopband_weight);
  for (int index = 0; index < filters.bank()->stored_subbands() * filters.loudspeakers(); ++index) {
    const dsp::SubbandTaps& taps =
        filters.taps(index / filters.loudspeakers(), index % filters.loudspeakers());
    result.add_lengths(std::ssize(taps));
    for (const std::complex<float> tap : taps) {
      result.add_parts(tap.real());
      result.add_parts(tap.imag());
    }
  }
  return result;
}

absl::StatusOr<dsp::SubbandFilters> FromProto(const v1::SolvedSubbands& given, int loudspeakers) {
  ASSIGN_OR_RETURN(const auto bank,
                   dsp::GdftBank::Create({given.subbands(), given.decimation(),
                                          given.prototype_taps(), given.stopband_weight()}));
  if (given.lengths_size() != bank->stored_subbands() * loudspeakers) return Unfit();
  dsp::SubbandFilters filters(bank, loudspeakers);
  int next = 0;
  for (int index = 0; index < given.lengths_size(); ++index) {
    if (given.lengths(index) > (given.parts_size() - next) / 2) return Unfit();
    for (int tap = 0; tap < given.lengths(index); ++tap, next += 2)
      filters.taps(index / loudspeakers, index % loudspeakers)
          .emplace_back(given.parts(next), given.parts(next + 1));
  }
  if (!filters.IsFinite()) return Unfit();
  return filters;
}

}  // namespace

std::string HashOf(const std::shared_ptr<const solvers::MeasuredRoom>& room) {
  static std::mutex mutex;
  static auto& known =
      *new std::map<std::weak_ptr<const solvers::MeasuredRoom>, std::string, std::owner_less<>>;
  const std::lock_guard lock(mutex);
  std::erase_if(known, [](const auto& entry) { return entry.first.expired(); });
  std::string& hash = known[room];
  if (!hash.empty()) return hash;
  hash = DigestOf(room->measurement());
  if (const auto celsius = room->measurement().temperature_celsius)
    absl::StrAppendFormat(&hash, "@%.17g", *celsius);
  return hash;
}

v1::SolveJob JobOf(const Brief& brief) {
  v1::SolveJob job;
  job.set_version(std::string(Version()));
  *job.mutable_scene() = brief.origin.scene;
  if (brief.origin.calibration != nullptr) job.set_calibration(HashOf(brief.origin.calibration));
  for (const auto& [id, room] : brief.origin.repeats) {
    v1::NamedCalibration& repeat = *job.add_repeats();
    repeat.set_id(id);
    repeat.set_hash(HashOf(room));
  }
  return job;
}

v1::SolvedFilters ToProto(const FilterDesign& design) {
  const solvers::Solution& solution = design.solution();
  v1::SolvedFilters filters;
  filters.mutable_taps()->Assign(solution.filters.samples().begin(),
                                 solution.filters.samples().end());
  if (solution.subbands) *filters.mutable_subbands() = ToProto(*solution.subbands);
  filters.set_transfer_rms(solution.levels.transfer_rms);
  filters.set_unit(solution.levels.unit);
  filters.set_drive(solution.levels.drive);
  filters.set_max_gain(solution.levels.max_gain);
  filters.set_peak_gain(solution.peak_gain);
  filters.set_gain_reduction(solution.gain_reduction);
  filters.set_iterations(solution.summary.iterations);
  filters.set_stop_reason(solution.summary.stop_reason);
  filters.set_seconds(design.seconds());
  return filters;
}

absl::StatusOr<std::shared_ptr<const FilterDesign>> FromProto(const v1::SolvedFilters& filters,
                                                              std::shared_ptr<const Brief> brief) {
  const int loudspeakers = brief->problem.room->loudspeaker_count();
  solvers::Solution solution = {
      .filters = dsp::Signal(loudspeakers, brief->problem.taps),
      .levels = {filters.transfer_rms(), filters.unit(), filters.drive(), filters.max_gain()},
      .peak_gain = filters.peak_gain(),
      .gain_reduction = filters.gain_reduction(),
      .summary = {filters.iterations(), filters.stop_reason()}};
  if (filters.taps_size() != std::ssize(solution.filters.samples())) return Unfit();
  std::ranges::copy(filters.taps(), solution.filters.samples().begin());
  if (!solution.filters.IsFinite()) return Unfit();
  if (filters.has_subbands()) {
    ASSIGN_OR_RETURN(solution.subbands, FromProto(filters.subbands(), loudspeakers));
  }
  return std::make_shared<const FilterDesign>(std::move(brief), std::move(solution),
                                              filters.seconds());
}

}  // namespace zoned::server
