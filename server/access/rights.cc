#include "server/access/rights.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "dsp/status_macros.h"
#include "proto/role_name.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

struct Rule {
  v1::Role role = v1::ROLE_ADMIN;
  bool audited = true;
};

Rule RuleFor(const std::string& method) {
  static const auto& rules = *[] {
    auto* made = new std::map<std::string, Rule>;
    const auto add = [&](Rule rule, std::initializer_list<const char*> methods) {
      for (const char* each : methods) made->emplace(each, rule);
    };
    add({v1::ROLE_VIEWER, false},
        {"GetAccess", "GetScene", "GetStatus", "WatchStatus", "WaitAudible", "GetReport",
         "GetLevelMap", "ListCalibrations", "ListPresets"});
    add({v1::ROLE_LISTENER, false}, {"Listen"});
    add({v1::ROLE_LISTENER, true}, {"TuneZone", "MoveZone"});
    add({v1::ROLE_OPERATOR, false}, {"MoveListener", "ListDevices", "DownloadFilters",
                                     "ExportFilters", "ExportCalibration", "CompareMethods"});
    add({v1::ROLE_OPERATOR, true},
        {"ApplyScene", "CreateZone", "UpdateZone", "DeleteZone", "CreateProgram", "UpdateProgram",
         "DeleteProgram", "SetTargets", "UpdateDesign", "UpdateChannel", "UpdateMaster",
         "SavePreset", "RecallPreset", "DeletePreset", "SelectCalibration", "PlaceLoudspeakers",
         "VerifyZones"});
    add({v1::ROLE_ADMIN, false}, {"ListTokens"});
    return made;
  }();
  const auto found = rules.find(method);
  return found == rules.end() ? Rule() : found->second;
}

absl::Status AuthorizeListener(const v1::Token& rights, const google::protobuf::Message& request) {
  const auto own = [&](const std::string& zone, const v1::ChangeOptions& options) {
    if (options.dry_run()) return absl::PermissionDeniedError("a dry run needs the role operator");
    if (zone == rights.zone()) return absl::OkStatus();
    return absl::PermissionDeniedError("this listener is admitted to zone " +
                                       Quoted(rights.zone()) + " alone");
  };
  if (const auto* move = dynamic_cast<const v1::MoveZoneRequest*>(&request))
    return own(move->id(), move->options());
  if (const auto* listen = dynamic_cast<const v1::ListenRequest*>(&request))
    return own(listen->spot().zone(), {});
  const auto* tune = dynamic_cast<const v1::TuneZoneRequest*>(&request);
  if (tune == nullptr) return absl::OkStatus();
  if (tune->has_level_db() && tune->level_db() > rights.max_level_db()) {
    return absl::PermissionDeniedError(
        absl::StrFormat("level_db is %g, and this listener may go up to %g", tune->level_db(),
                        rights.max_level_db()));
  }
  return own(tune->zone(), tune->options());
}

// Links and ".." are followed first.
bool IsInside(const fs::path& file, const fs::path& folder) {
  std::error_code error;
  const fs::path real = fs::canonical(file, error);
  if (error) return false;
  const fs::path root = fs::canonical(folder, error);
  return !error && std::ranges::mismatch(root, real).in1 == root.end();
}

}  // namespace

std::string MethodOf(const google::protobuf::Message& request) {
  const std::string& name = request.GetDescriptor()->name();
  return name.substr(0, name.rfind("Request"));
}

bool IsAudited(const std::string& method) { return RuleFor(method).audited; }

absl::Status CheckToken(const v1::Token& token) {
  RETURN_IF_ERROR(CheckId("id", token.id()));
  if (token.role() == v1::ROLE_UNSPECIFIED)
    return absl::InvalidArgumentError(std::string("role is missing; give one of ") + kRoleNames);
  if (token.role() == v1::ROLE_LISTENER) {
    if (token.zone().empty())
      return absl::InvalidArgumentError("a listener needs a zone; give one");
    RETURN_IF_ERROR(CheckId("zone", token.zone()));
    return CheckRange("max_level_db", token.max_level_db(), -60, 24);
  }
  if (token.zone().empty() && token.max_level_db() == 0) return absl::OkStatus();
  return absl::InvalidArgumentError(
      "only a listener is held to a zone and a level; leave them out");
}

absl::Status Authorize(const v1::Token& rights, const google::protobuf::Message& request) {
  const std::string method = MethodOf(request);
  v1::Role needed = RuleFor(method).role;
  if (const auto* place = dynamic_cast<const v1::PlaceLoudspeakersRequest*>(&request);
      place != nullptr && !place->store_calibration().empty())
    needed = v1::ROLE_ADMIN;
  if (rights.role() < needed) {
    return absl::PermissionDeniedError(
        absl::StrFormat("%s needs the role %s, and this caller has %s", method, RoleName(needed),
                        RoleName(rights.role())));
  }
  return rights.role() == v1::ROLE_LISTENER ? AuthorizeListener(rights, request) : absl::OkStatus();
}

void KeepUnderCap(const v1::Token& rights, v1::Scene& scene) {
  if (rights.role() != v1::ROLE_LISTENER) return;
  for (v1::Program& program : *scene.mutable_programs()) {
    for (v1::Target& target : *program.mutable_targets()) {
      if (target.zone() != rights.zone() || program.muted()) continue;
      target.set_amplitude(
          std::min(target.amplitude(), dsp::AmplitudeFromDb(rights.max_level_db())));
    }
  }
}

absl::Status CheckFiles(const v1::Scene& scene, const v1::Scene& before,
                        const std::optional<fs::path>& media) {
  const auto path_of = [](const v1::Program& program) { return program.source().file().path(); };
  for (const v1::Program& program : scene.programs()) {
    const std::string path = path_of(program);
    if (path.empty() || std::ranges::count(before.programs(), path, path_of) > 0 ||
        (media && IsInside(path, *media)))
      continue;
    return absl::PermissionDeniedError(absl::StrFormat(
        "program %s: %s", Quoted(program.id()),
        media
            ? Quoted(path) + " is no file in the media folder " + Quoted(media->string())
            : "this caller can name only files in a media folder; start the daemon with --media"));
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
