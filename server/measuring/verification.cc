#include "server/measuring/verification.h"

#include <algorithm>
#include <numeric>
#include <optional>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/listening/spot.h"
#include "server/measuring/diagnosis.h"
#include "server/measuring/rig.h"
#include "solvers/frequency_grid.h"
#include "solvers/metrics.h"

namespace zoned::server {
namespace {

using solvers::Place;
using solvers::Target;

struct Microphone {
  int input = 0;
  Place place;
  // If its spot names one.
  std::string zone;
};

absl::StatusOr<std::vector<Microphone>> MicrophonesOf(const v1::VerifyZonesRequest& request,
                                                      const Snapshot& current) {
  RETURN_IF_ERROR(CheckRange("first_microphone", request.first_microphone(), 0, 1e6));
  std::vector<Microphone> microphones;
  for (const v1::MicrophoneInput& given : request.microphones()) {
    v1::Spot spot = given.spot();
    if (!given.has_spot()) spot.set_microphone(request.first_microphone() + microphones.size());
    const absl::StatusOr<Place> place = PlaceOf(spot, current.settings.scene, *current.plan);
    RETURN_IF_ERROR(
        Prefixed(absl::StrFormat("microphones[%d].", microphones.size()), place.status()));
    microphones.push_back({given.input(), *place, spot.zone()});
  }
  return microphones;
}

// Null if it stands in none of the program's zones.
const Target* TargetAt(const Microphone& microphone, const solvers::Problem& problem) {
  constexpr double kSlackMetres = 0.03;
  const auto same = [&](const Place& place) {
    return place.microphone >= 0
               ? place.microphone == microphone.place.microphone
               : Length(place.position - microphone.place.position) < kSlackMetres;
  };
  for (const Target& target : problem.targets) {
    if (microphone.zone.empty() ? std::ranges::any_of(target.control.places, same) ||
                                      std::ranges::any_of(target.between.places, same)
                                : target.zone == microphone.zone)
      return &target;
  }
  return nullptr;
}

std::vector<double> Predict(const FilterDesign& design, const std::vector<Microphone>& microphones,
                            std::span<const double> hertz) {
  const solvers::Problem& problem = design.brief()->problem;
  const solvers::Spectra drive =
      solvers::FilterResponse(design.solution().filters, problem.sample_rate, hertz);
  std::vector<double> energies;
  for (const Microphone& microphone : microphones) {
    const solvers::Spectra transfer = problem.room->Transfer({&microphone.place, 1}, hertz);
    double& energy = energies.emplace_back();
    for (int bin = 0; bin < drive.bins(); ++bin) {
      std::complex<double> pressure = 0;
      for (int row = 0; row < drive.rows(); ++row)
        pressure += transfer.Get(row, bin) * drive.Get(row, bin);
      energy += std::norm(pressure) / drive.bins();
    }
  }
  return energies;
}

std::optional<double> ContrastDb(const solvers::Problem& problem,
                                 const std::vector<Microphone>& microphones,
                                 const std::vector<double>& energies) {
  std::vector<double> loud;
  std::vector<double> silent;
  for (size_t index = 0; index < microphones.size(); ++index) {
    const Target* const target = TargetAt(microphones[index], problem);
    if (target == &problem.Loudest()) loud.push_back(energies[index]);
    if (target != nullptr && target->amplitude == 0) silent.push_back(energies[index]);
  }
  if (loud.empty() || silent.empty()) return std::nullopt;
  const auto mean_db = [](const std::vector<double>& values) {
    return dsp::DbFromPower(std::reduce(values.begin(), values.end()) / values.size());
  };
  return mean_db(loud) - mean_db(silent);
}

Feed FeedOf(const FilterDesign& design, const Plan& plan) {
  Feed feed = {std::vector<int>(plan.channels.size()), design.solution().filters};
  std::iota(feed.loudspeakers.begin(), feed.loudspeakers.end(), 0);
  for (const int index : feed.loudspeakers) {
    const float trim = dsp::AmplitudeFromDb(plan.channels[index].trim_db);
    for (float& tap : feed.filters.channel(index)) tap *= trim;
  }
  return feed;
}

void Compare(const FilterDesign& design, const std::vector<Microphone>& microphones,
             const Heard& heard, const Heard& silence, v1::ProgramVerification& result,
             v1::Verification& all) {
  constexpr double kLeastMarginDb = 10;
  const solvers::Problem& problem = design.brief()->problem;
  const std::vector<double> hertz = solvers::ScoringFrequencies(problem.band);
  const std::vector<double> predicted = Predict(design, microphones, hertz);
  const std::vector<double> measured = BandEnergies(heard.responses, problem.sample_rate, hertz);
  const std::vector<double> noise = BandEnergies(silence.responses, problem.sample_rate, hertz);
  const double unit_db = dsp::DbFromAmplitude(design.solution().levels.unit);
  const std::string subject = "program " + Quoted(result.program()) + ": ";
  for (size_t index = 0; index < microphones.size(); ++index) {
    v1::VerifiedLevel& level = *result.add_microphones();
    level.set_input(microphones[index].input);
    if (const Target* target = TargetAt(microphones[index], problem)) level.set_zone(target->zone);
    level.set_predicted_db(dsp::DbFromPower(predicted[index]) - unit_db);
    level.set_measured_db(dsp::DbFromPower(measured[index]) - unit_db);
    level.set_noise_margin_db(
        NoiseMarginDb(measured[index], noise[index] * std::pow(silence.gain / heard.gain, 2)));
    if (IsClipped(heard.peaks[index])) {
      all.add_warnings(absl::StrFormat("%sinput %d clipped; lower its gain or the sweep's level",
                                       subject, level.input()));
    }
  }
  if (std::ranges::any_of(result.microphones(), [](const v1::VerifiedLevel& level) {
        return !level.zone().empty() && level.noise_margin_db() < kLeastMarginDb;
      })) {
    all.add_warnings(subject +
                     "a microphone heard mostly noise, so the true contrast may be another; make "
                     "the sweep louder or longer");
  }
  if (!ContrastDb(problem, microphones, predicted)) {
    all.add_warnings(subject + "a contrast needs microphones in its loudest zone and a silent one");
    return;
  }
  const auto fill = [&](const solvers::Band& band, v1::VerifiedContrast& contrast) {
    const std::vector<double> part = solvers::ScoringFrequencies(band);
    contrast.mutable_band()->set_low_hz(band.low_hz);
    contrast.mutable_band()->set_high_hz(band.high_hz);
    contrast.set_predicted_db(
        *ContrastDb(problem, microphones, Predict(design, microphones, part)));
    contrast.set_measured_db(*ContrastDb(problem, microphones,
                                         BandEnergies(heard.responses, problem.sample_rate, part)));
  };
  fill(problem.band, *result.mutable_overall());
  if (result.overall().measured_db() < result.overall().predicted_db() / 2 - 1) {
    all.add_warnings(subject +
                     "the contrast is far under the prediction; check where the microphones stand, "
                     "the wiring, muted loudspeakers and the temperature");
  }
  for (const solvers::Band& band : solvers::OctaveParts(problem.band, 1))
    fill(band, *result.add_bands());
}

}  // namespace

absl::StatusOr<v1::Verification> Verify(const v1::VerifyZonesRequest& request,
                                        const Snapshot& current, Playback& playback,
                                        const Progress& progress) {
  const Plan& plan = *current.plan;
  ASSIGN_OR_RETURN(const std::vector<Microphone> microphones, MicrophonesOf(request, current));
  std::vector<Delivery> deliveries = playback.Newest();
  std::erase_if(deliveries, [&](const Delivery& each) {
    return !request.program().empty() && each.order->program != request.program();
  });
  if (deliveries.empty())
    return absl::NotFoundError("there is no program " + Quoted(request.program()) +
                               "; the scene lists them");
  for (const Delivery& delivery : deliveries) {
    const ProgramPlan* const program = plan.Find(delivery.order->program);
    if (program == nullptr || program->brief != delivery.design->brief())
      return absl::AbortedError("the scene is being changed; try again when it is at rest");
  }
  if (request.sweep().has_band())
    return absl::InvalidArgumentError("sweep.band has no use, as it is the design's; leave it out");
  solvers::Band band = plan.settings.band;
  band.high_hz = std::max(band.high_hz, 20.0);
  band.low_hz = std::max(band.low_hz / 2, 10.0);
  ASSIGN_OR_RETURN(const std::unique_ptr<Rig> rig,
                   Rig::Open(playback, plan,
                             {request.sweep(), request.microphones(), plan.engine.loudspeakers,
                              band, plan.settings.taps}));
  ASSIGN_OR_RETURN(const Heard silence,
                   rig->Hear({}, [&] { return progress("listening to the noise", 0); }));
  v1::Verification verification;
  for (const Delivery& delivery : deliveries) {
    v1::ProgramVerification& result = *verification.add_programs();
    result.set_program(delivery.order->program);
    const std::string activity =
        absl::StrFormat("sweeping program %s at %.1f dBFS", result.program(), rig->level_db());
    const double share = verification.programs_size() / (deliveries.size() + 1.0);
    ASSIGN_OR_RETURN(const Heard heard, rig->Hear(FeedOf(*delivery.design, plan),
                                                  [&] { return progress(activity, share); }));
    Compare(*delivery.design, microphones, heard, silence, result, verification);
  }
  for (const std::string& warning : rig->Warnings()) verification.add_warnings(warning);
  return verification;
}

}  // namespace zoned::server
