#include "server/scene_subset.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Indices = google::protobuf::RepeatedField<int32_t>;

std::optional<int> NewIndex(std::span<const int> chosen, int index) {
  const auto found = std::ranges::find(chosen, index);
  return found == chosen.end() ? std::nullopt : std::optional<int>(found - chosen.begin());
}

// Drops those that were not chosen.
void Renumber(std::span<const int> chosen, Indices& indices) {
  for (const int index : std::exchange(indices, {})) {
    if (const std::optional<int> now = NewIndex(chosen, index)) indices.Add(*now);
  }
}

// Options are found by their types and names, so that those of any method are.
void RenumberOptions(std::span<const int> chosen, const std::string& path, Message& options,
                     std::vector<std::string>& warnings) {
  if (auto* subband = dynamic_cast<v1::SubbandSettings*>(&options)) {
    if (subband->loudspeakers().empty()) return;
    Renumber(chosen, *subband->mutable_loudspeakers());
    if (!subband->loudspeakers().empty()) return;
    warnings.push_back(path +
                       ".loudspeakers names none that was chosen, so all play those subbands; "
                       "name others, or keep one of them");
  }
  if (auto* uncertainty = dynamic_cast<v1::Uncertainty*>(&options)) {
    if (uncertainty->repeated_calibrations().empty()) return;
    uncertainty->clear_repeated_calibrations();
    warnings.push_back(path +
                       ".repeated_calibrations was removed, since those hold all candidates; place "
                       "with each of them, keeping the chosen ones, and name the results");
  }
  const google::protobuf::Reflection& reflection = *options.GetReflection();
  std::vector<const FieldDescriptor*> fields;
  reflection.ListFields(options, &fields);
  for (const FieldDescriptor* field : fields) {
    const std::string name = path + "." + field->name();
    if (field->name() == "reference_loudspeaker") {
      const int index = reflection.GetInt32(options, field);
      if (const std::optional<int> now = NewIndex(chosen, index)) {
        reflection.SetInt32(&options, field, *now);
        continue;
      }
      reflection.ClearField(&options, field);
      warnings.push_back(absl::StrFormat(
          "%s was removed, since candidate %d was not chosen; name another, or keep that one", name,
          index));
    } else if (field->message_type() != nullptr && field->is_repeated()) {
      for (int i = 0; i < reflection.FieldSize(options, field); ++i) {
        RenumberOptions(chosen, absl::StrFormat("%s[%d]", name, i),
                        *reflection.MutableRepeatedMessage(&options, field, i), warnings);
      }
    } else if (field->message_type() != nullptr) {
      RenumberOptions(chosen, name, *reflection.MutableMessage(&options, field), warnings);
    }
  }
}

void RenumberDesign(std::span<const int> chosen, v1::Design& design,
                    std::vector<std::string>& warnings) {
  if (design.has_method())
    RenumberOptions(chosen, "design.method", *design.mutable_method(), warnings);
  for (v1::WorkingBand& band : std::exchange(*design.mutable_working_bands(), {})) {
    Renumber(chosen, *band.mutable_loudspeakers());
    if (!band.loudspeakers().empty()) *design.add_working_bands() = std::move(band);
  }
}

void RenumberChannels(std::span<const int> chosen, v1::Scene& scene) {
  const auto given = scene.output().channels();
  const bool wired = scene.room().model_case() == v1::Room::MODEL_NOT_SET ||
                     std::ranges::any_of(given, &v1::Channel::has_device_channel);
  if (scene.has_output()) scene.mutable_output()->clear_channels();
  for (int index = 0; index < std::ssize(chosen); ++index) {
    const auto found = std::ranges::find(given, chosen[index], &v1::Channel::loudspeaker);
    if (found == given.end() && !wired) continue;
    v1::Channel& channel = *scene.mutable_output()->add_channels();
    if (found != given.end()) channel = *found;
    channel.set_loudspeaker(index);
    if (wired && !channel.has_device_channel()) channel.set_device_channel(chosen[index]);
  }
}

}  // namespace

v1::Scene SceneWithOnly(std::span<const int> chosen, v1::Scene scene,
                        std::vector<std::string>& warnings) {
  if (!scene.room().loudspeakers().empty()) {
    const auto candidates = std::exchange(*scene.mutable_room()->mutable_loudspeakers(), {});
    for (const int index : chosen) *scene.mutable_room()->add_loudspeakers() = candidates[index];
  }
  if (scene.has_design()) RenumberDesign(chosen, *scene.mutable_design(), warnings);
  for (v1::Program& program : *scene.mutable_programs()) {
    if (!program.has_method()) continue;
    RenumberOptions(chosen, "program " + Quoted(program.id()) + ": method",
                    *program.mutable_method(), warnings);
  }
  RenumberChannels(chosen, scene);
  return scene;
}

solvers::Measurement MeasurementWithOnly(std::span<const int> chosen,
                                         const solvers::Measurement& measurement) {
  solvers::Measurement subset = {.sample_rate = measurement.sample_rate,
                                 .microphones = measurement.microphones,
                                 .temperature_celsius = measurement.temperature_celsius};
  for (const int index : chosen) {
    subset.loudspeakers.push_back(measurement.loudspeakers[index]);
    subset.responses.push_back(measurement.responses[index]);
  }
  return subset;
}

}  // namespace zoned::server
