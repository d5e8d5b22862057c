#include "server/methods/options.h"

#include <numbers>

#include "absl/strings/str_format.h"

namespace zoned::server {

absl::Status CheckPositioned(const char* subject, const MethodSetting& setting) {
  if (setting.problem.room->positioned()) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrFormat(
      "%s needs positions, which the calibration lacks; import it with a positions table",
      subject));
}

absl::Status TakeWave(v1::PmOptions::Phase phase, std::optional<int> reference_loudspeaker,
                      std::span<const double> directions_degrees, const MethodSetting& setting,
                      solvers::Wave& wave) {
  using Kind = solvers::Wave::Kind;
  if (phase == v1::PmOptions::PHASE_ZERO) wave.kind = Kind::kZero;
  if (phase == v1::PmOptions::PHASE_LOUDSPEAKER) wave.kind = Kind::kLoudspeaker;
  if (phase == v1::PmOptions::PHASE_RESPONSE) wave.kind = Kind::kResponse;
  if (phase == v1::PmOptions::PHASE_PLANE_WAVE ||
      (phase == v1::PmOptions::PHASE_UNSPECIFIED && !directions_degrees.empty()))
    wave.kind = Kind::kPlane;
  if (wave.kind == Kind::kPlane) RETURN_IF_ERROR(CheckPositioned("a plane wave", setting));
  if (reference_loudspeaker) {
    RETURN_IF_ERROR(CheckRange("reference_loudspeaker", *reference_loudspeaker, 0,
                               setting.problem.room->loudspeaker_count() - 1));
    if (wave.kind == Kind::kZero || !directions_degrees.empty()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("reference_loudspeaker has no use with %s; leave one of them out",
                          wave.kind == Kind::kZero ? "PHASE_ZERO" : "directions_degrees"));
    }
    wave.reference_loudspeaker = reference_loudspeaker;
  }
  if (directions_degrees.empty()) return absl::OkStatus();
  if (wave.kind != Kind::kPlane) {
    return absl::InvalidArgumentError(
        absl::StrFormat("directions_degrees has no use with %s; leave one of them out",
                        v1::PmOptions::Phase_Name(phase)));
  }
  const size_t audible = std::ranges::count_if(
      setting.problem.targets, [](const solvers::Target& each) { return each.amplitude > 0; });
  if (audible > 0 && directions_degrees.size() != 1 && directions_degrees.size() != audible) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "directions_degrees has %d entries; give one, or one for each of the %d audible targets",
        directions_degrees.size(), audible));
  }
  for (const double degrees : directions_degrees) {
    RETURN_IF_ERROR(CheckRange("directions_degrees", degrees, -360, 360));
    wave.directions_radians.push_back(degrees * std::numbers::pi / 180);
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
