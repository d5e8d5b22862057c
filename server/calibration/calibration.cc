#include "server/calibration/calibration.h"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/calibration/dead_share.h"
#include "server/calibration/recipe.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

static_assert(std::endian::native == std::endian::little,
              "digests and stored samples are little-endian");

// Warns of each entry that is far weaker than the strongest.
void WarnOfDead(const char* kind, const std::vector<double>& energies,
                v1::Calibration& description) {
  const double most = std::ranges::max(energies);
  for (size_t index = 0; index < energies.size(); ++index) {
    if (energies[index] > kDeadShare * most) continue;
    description.add_warnings(absl::StrFormat(
        "%s %d (%d in the table) is silent or 50 dB below the strongest; check its wiring", kind,
        index, index + 1));
  }
}

// Only differences are compared, since a common delay may have been added or cut.
void WarnOfUnits(const solvers::MeasuredRoom& room, v1::Calibration& description) {
  std::vector<double> metres;
  std::vector<double> arrivals;
  const std::vector<solvers::Vec3>& microphones = room.measurement().microphones;
  for (int loudspeaker = 0; loudspeaker < room.loudspeaker_count(); ++loudspeaker) {
    for (int index = 0; index < std::ssize(microphones); ++index) {
      metres.push_back(Length(microphones[index] - room.loudspeakers()[loudspeaker]));
      arrivals.push_back(room.ArrivalSeconds({microphones[index], index}, loudspeaker));
    }
  }
  const double stated = std::ranges::max(metres) - std::ranges::min(metres);
  const double heard =
      solvers::kUsualSpeedOfSound * (std::ranges::max(arrivals) - std::ranges::min(arrivals));
  if (stated < 3 * heard + 3) return;
  description.add_warnings(
      absl::StrFormat("by the positions the paths differ in length by %.3g m, but by the responses "
                      "by %.3g m; check the table's unit",
                      stated, heard));
}

void WarnOfSharedPlace(std::span<const solvers::Vec3> microphones, v1::Calibration& description) {
  constexpr double kSameMetres = 1e-4;
  for (size_t later = 1; later < microphones.size(); ++later) {
    for (size_t earlier = 0; earlier < later; ++earlier) {
      if (Length(microphones[later] - microphones[earlier]) > kSameMetres) continue;
      description.add_warnings(absl::StrFormat(
          "microphones %d and %d have the same position; check the table, and each round's first "
          "microphone",
          earlier, later));
      return;
    }
  }
}

void AddWarnings(const solvers::MeasuredRoom& room, v1::Calibration& description) {
  const solvers::Measurement& measurement = room.measurement();
  std::vector<double> by_loudspeaker(measurement.loudspeakers.size());
  std::vector<double> by_microphone(measurement.microphones.size());
  for (size_t loudspeaker = 0; loudspeaker < by_loudspeaker.size(); ++loudspeaker) {
    for (int microphone = 0; microphone < std::ssize(by_microphone); ++microphone) {
      double energy = 0;
      for (const double sample : measurement.responses[loudspeaker].channel(microphone))
        energy += sample * sample;
      by_loudspeaker[loudspeaker] += energy;
      by_microphone[microphone] += energy;
    }
  }
  WarnOfDead("loudspeaker", by_loudspeaker, description);
  WarnOfDead("microphone", by_microphone, description);
  if (measurement.positioned) {
    WarnOfUnits(room, description);
    WarnOfSharedPlace(measurement.microphones, description);
  } else {
    description.add_notes("it has no positions, so zones must name microphones");
  }
  if (room.trimmed_seconds() > 0) {
    description.add_warnings(absl::StrFormat(
        "all responses start late; designs and their latency leave out the first %.1f ms",
        1000 * room.trimmed_seconds()));
  }
}

}  // namespace

std::string DigestOf(const solvers::Measurement& measurement) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(),
                                                                        EVP_MD_CTX_free);
  const auto add = [&](const auto& values) {
    const auto bytes = std::as_bytes(std::span(values));
    EVP_DigestUpdate(context.get(), bytes.data(), bytes.size());
  };
  EVP_DigestInit(context.get(), EVP_sha256());
  add(std::array<int64_t, 3>{measurement.sample_rate, std::ssize(measurement.loudspeakers),
                             std::ssize(measurement.microphones)});
  add(measurement.loudspeakers);
  add(measurement.microphones);
  for (const dsp::Signal& response : measurement.responses) add(response.samples());
  std::string digest(EVP_MD_size(EVP_sha256()), '\0');
  EVP_DigestFinal(context.get(), reinterpret_cast<unsigned char*>(digest.data()), nullptr);
  return absl::BytesToHexString(digest);
}

absl::Status CheckImportOptions(const v1::ImportOptions& options) {
  if (options.sample_rate() != 0)
    RETURN_IF_ERROR(CheckRange("sample_rate", options.sample_rate(), 8000, 192000));
  if (options.file_sample_rate() != 0)
    RETURN_IF_ERROR(CheckRange("file_sample_rate", options.file_sample_rate(), kLowestSampleRate,
                               kHighestSampleRate));
  if (options.max_seconds() != 0)
    RETURN_IF_ERROR(CheckRange("max_seconds", options.max_seconds(), 0.01, 100));
  RETURN_IF_ERROR(
      CheckRange("time_zero_sample", options.time_zero_sample(), 0, kMaxResponseFrames));
  return CheckRange("temperature_celsius", options.temperature_celsius(), kLowestCelsius,
                    kHighestCelsius);
}

absl::StatusOr<Calibration> Calibration::From(const std::string& id, Responses original,
                                              const v1::ImportOptions& options,
                                              const Progress& progress) {
  v1::Calibration& layout = original.layout;
  layout.set_id(id);
  if (options.has_temperature_celsius())
    layout.set_temperature_celsius(options.temperature_celsius());
  if (options.time_zero_sample() != 0)
    layout.set_start_seconds(-1.0 * options.time_zero_sample() / layout.sample_rate());
  Calibration calibration = {layout};
  v1::Calibration& description = calibration.description;
  ASSIGN_OR_RETURN(const solvers::Conditioning conditioning,
                   ChooseConditioning(original, options, progress, description));
  solvers::Measurement measurement = MeasurementFor(description);
  bool audible = false;
  RETURN_IF_ERROR(original.Visit(
      "conditioning", progress,
      [&](int loudspeaker, int microphone, std::span<const float> samples) {
        ASSIGN_OR_RETURN(const std::vector<float> result, conditioning.Apply(samples));
        std::ranges::copy(result, measurement.responses[loudspeaker].channel(microphone).begin());
        audible = audible || std::ranges::count(result, 0.0F) < std::ssize(result);
        return absl::OkStatus();
      }));
  if (!audible)
    return absl::InvalidArgumentError("all responses are silent; check what was exported");
  description.set_digest(DigestOf(measurement));
  calibration.room = std::make_shared<solvers::MeasuredRoom>(std::move(measurement));
  AddWarnings(*calibration.room, description);
  if (description.has_original()) calibration.original = std::move(original);
  return calibration;
}

void Calibration::DescribeInterpolation() {
  description.set_trusted_hz(room->trust().hertz);
  for (const auto& [hertz, error_db] : room->trust().errors) {
    v1::InterpolationError& error = *description.add_interpolation_errors();
    error.set_frequency_hz(hertz);
    error.set_error_db(error_db);
  }
}

Responses Calibration::Conditioned() const { return {description, Responses::Of(room).read}; }

}  // namespace zoned::server
