#include "server/calibration.h"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <span>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

static_assert(std::endian::native == std::endian::little,
              "digests and stored samples are little-endian");

// Warns of each entry that is far weaker than the strongest.
void WarnOfDead(const char* kind, const std::vector<double>& energies,
                v1::Calibration& description) {
  constexpr double kDeadShare = 1e-5;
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
  WarnOfUnits(room, description);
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

Calibration Calibration::Of(const std::string& id, solvers::Measurement measurement) {
  Calibration calibration;
  v1::Calibration& description = calibration.description;
  description.set_id(id);
  description.set_sample_rate(measurement.sample_rate);
  description.set_frames(measurement.responses.front().frames());
  description.set_loudspeakers(std::ssize(measurement.loudspeakers));
  description.set_microphones(std::ssize(measurement.microphones));
  for (const auto& position : measurement.loudspeakers)
    *description.add_loudspeaker_positions() = ToProto(position);
  for (const auto& position : measurement.microphones)
    *description.add_microphone_positions() = ToProto(position);
  description.set_digest(DigestOf(measurement));
  calibration.room = std::make_shared<solvers::MeasuredRoom>(std::move(measurement));
  AddWarnings(*calibration.room, description);
  return calibration;
}

}  // namespace zoned::server
