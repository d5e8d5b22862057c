#include "server/daemon.h"

#include <algorithm>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "render/audio_file.h"
#include "render/awaited_backend.h"
#include "server/camilladsp.h"
#include "server/comparison.h"
#include "server/demo.h"
#include "server/field_checks.h"
#include "server/level_map.h"
#include "server/log.h"
#include "server/measuring/round.h"
#include "server/measuring/verification.h"
#include "server/placement.h"
#include "server/version.h"

namespace zoned::server {
namespace {

using MeasuredRoom = std::shared_ptr<const solvers::MeasuredRoom>;

absl::Status CheckRevision(const v1::ChangeOptions& options, const Settings& stored) {
  if (!options.has_expected_revision() || options.expected_revision() == stored.revision)
    return absl::OkStatus();
  return absl::AbortedError(absl::StrFormat(
      "expected_revision is %d, but revision %d is stored; read the scene again and retry",
      options.expected_revision(), stored.revision));
}

// These are often set by commands, and so missing from the file that is applied later.
void WarnOfDropped(const v1::Scene& before, const v1::Scene& after, v1::Change& change) {
  if (!before.output().channels().empty() && after.output().channels().empty()) {
    change.add_warnings(
        "the new scene has no output.channels, so the wiring, trims and mutes are back at their "
        "defaults");
  }
  if (before.room().has_temperature_celsius() && !after.room().has_temperature_celsius())
    change.add_warnings("the new scene states no temperature, so the one that was set is dropped");
}

absl::StatusOr<MeasuredRoom> LoadRoom(Store& store, const std::string& id) {
  if (id.empty()) return nullptr;
  ASSIGN_OR_RETURN(const Calibration calibration, store.LoadCalibration(id));
  return calibration.room;
}

Calibrations CalibrationsOf(Store& store, MeasuredRoom selected) {
  return {std::move(selected), [&store](const std::string& id) { return LoadRoom(store, id); }};
}

// Returns the id that it got.
absl::StatusOr<std::string> AddUnderFreeId(Store& store, Calibration calibration) {
  v1::Calibration& description = calibration.description;
  calibration.DescribeInterpolation();
  absl::Status status = store.AddCalibration(calibration, {}).status();
  if (absl::IsAlreadyExists(status)) {
    description.set_id(description.id().substr(0, 55) + "-" + description.digest().substr(0, 8));
    status = store.AddCalibration(calibration, {}).status();
  }
  RETURN_IF_ERROR(status);
  return description.id();
}

// What a report is to cover: a design that exists, or else the brief of one to run.
struct Subject {
  std::string program;
  int64_t revision = 0;
  std::shared_ptr<const FilterDesign> design;
  std::shared_ptr<const Brief> brief;
};

absl::StatusOr<v1::Report> Score(Playback& playback, const std::vector<Subject>& subjects,
                                 const GaveUp& gave_up) {
  v1::Report report;
  for (const Subject& subject : subjects) {
    const auto scored = std::make_shared<Subject>(subject);
    const auto job = [scored](std::stop_token stop) {
      if (scored->design == nullptr) {
        ASSIGN_OR_RETURN(scored->design,
                         FilterDesign::Run(scored->brief, {std::move(stop)}, nullptr));
      }
      scored->design->Report();
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(
        Prefixed("program " + Quoted(subject.program) + ": ", playback.RunAside(job, gave_up)));
    v1::ProgramReport& entry = *report.add_programs() = scored->design->Report();
    entry.set_program(subject.program);
    entry.set_revision(subject.revision);
  }
  return report;
}

}  // namespace

Daemon::Daemon(std::unique_ptr<Store> store, std::unique_ptr<Gate> gate,
               std::unique_ptr<render::Output> output, const DaemonOptions& options, Snapshot first)
    : store_(std::move(store)),
      gate_(std::move(gate)),
      audit_(options.state),
      supply_(*store_, options.fleet),
      current_(std::make_shared<Snapshot>(std::move(first))),
      playback_(std::move(output), supply_, options.threads, current_->settings.revision,
                current_->plan, current_->settings.master) {}

absl::StatusOr<std::unique_ptr<Daemon>> Daemon::Start(DaemonOptions options) {
  ASSIGN_OR_RETURN(std::unique_ptr<Store> store, Store::Open(options.state));
  ASSIGN_OR_RETURN(const Settings stored, store->LoadSettings());
  ASSIGN_OR_RETURN(std::unique_ptr<Gate> gate, Gate::Open(*store, options.gate));
  Snapshot first = {stored};
  Settings& settings = first.settings;
  // A demo that nobody has changed follows the device.
  const bool demo = !options.scene && (stored.revision == 0 || IsDemo(stored.scene));
  ASSIGN_OR_RETURN(std::unique_ptr<render::Output> output,
                   render::Output::Open(options.device, options.wait_for_device));
  if (demo) options.scene = DemoScene(output->device());
  if (options.scene) settings.scene = *options.scene;
  if (options.calibration) {
    first.measured = options.calibration->room;
  } else {
    ASSIGN_OR_RETURN(first.measured, LoadRoom(*store, settings.calibration));
  }
  // A daemon must come back after a restart even if one program's file has not.
  absl::StatusOr<Plan> plan =
      Plan::From(settings.scene, CalibrationsOf(*store, first.measured),
                 options.scene ? FilePolicy::kRequire : FilePolicy::kTolerate, nullptr);
  RETURN_IF_ERROR(Prefixed(options.scene ? "" : "the stored scene: ", plan.status()));
  first.plan = std::make_shared<Plan>(*std::move(plan));
  if (const absl::Status fit = output->Check(first.plan->engine.format()); !fit.ok()) {
    if (!options.wait_for_device) return fit;
    // The device then shows as failed, and the API is there to change the scene.
    output.reset();
    output = std::make_unique<render::Output>(render::MakeAwaitedBackend(options.device));
  }

  if (options.calibration) {
    ASSIGN_OR_RETURN(settings.calibration, AddUnderFreeId(*store, *std::move(options.calibration)));
  }
  if (stored.revision == 0 || settings.calibration != stored.calibration ||
      settings.scene.SerializeAsString() != stored.scene.SerializeAsString()) {
    ++settings.revision;
    RETURN_IF_ERROR(store->SaveSettings(settings));
  }
  LogInfo(absl::StrFormat("serving %s as revision %d, with its state in %s",
                          demo            ? "the demo"
                          : options.scene ? "the given scene"
                                          : "the stored scene",
                          settings.revision, options.state.string()));
  for (const ProgramPlan& program : first.plan->programs) {
    if (!program.source->error().empty())
      LogWarning("program " + Quoted(program.id) + " is silent: " + program.source->error());
  }
  return std::unique_ptr<Daemon>(
      new Daemon(std::move(store), std::move(gate), std::move(output), options, std::move(first)));
}

std::shared_ptr<const Snapshot> Daemon::Current() const {
  const std::lock_guard lock(publishing_);
  return current_;
}

v1::Status Daemon::Describe() {
  const std::shared_ptr<const Snapshot> current = Current();
  v1::Status status;
  playback_.Describe(status);
  tasks_.Describe(status);
  status.set_calibration(current->settings.calibration);
  if (status.device().is_virtual()) {
    status.add_warnings(
        "the device is virtual, so only a virtual listener hears it; for loudspeakers, start zoned "
        "serve with --device NAME");
  }
  for (const std::string& warning : current->plan->warnings) status.add_warnings(warning);
  status.set_version(std::string(Version()));
  status.set_uptime_seconds(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count());
  return status;
}

absl::StatusOr<v1::Change> Daemon::Change(const v1::ChangeOptions& options,
                                          const std::function<absl::Status(Draft&)>& edit,
                                          const GaveUp& gave_up) {
  std::unique_lock editing(editing_);
  const std::shared_ptr<const Snapshot> base = Current();
  RETURN_IF_ERROR(CheckRevision(options, base->settings));
  Draft draft = {base->settings, base->plan->venue};
  RETURN_IF_ERROR(edit(draft));
  Snapshot next = {std::move(draft.settings), base->measured};
  if (next.settings.calibration != base->settings.calibration) {
    ASSIGN_OR_RETURN(next.measured, LoadRoom(*store_, next.settings.calibration));
  }
  ASSIGN_OR_RETURN(Plan plan,
                   Plan::From(next.settings.scene, CalibrationsOf(*store_, next.measured),
                              FilePolicy::kRequire, base->plan.get()));
  if (plan.engine.format() != base->plan->engine.format()) RETURN_IF_ERROR(playback_.Check(plan));
  next.plan = std::make_shared<Plan>(std::move(plan));
  if (options.dry_run()) {
    editing.unlock();
    return DryRun(next, gave_up);
  }
  const std::lock_guard committing(committing_);
  // The master may have changed meanwhile.
  const std::shared_ptr<const Snapshot> latest = Current();
  RETURN_IF_ERROR(CheckRevision(options, latest->settings));
  next.settings.revision = latest->settings.revision;
  next.settings.master = latest->settings.master;
  return Commit(std::move(next));
}

absl::StatusOr<v1::Change> Daemon::ChangeMaster(const v1::UpdateMasterRequest& request,
                                                const GaveUp& gave_up) {
  std::unique_lock committing(committing_);
  Snapshot next = *Current();
  RETURN_IF_ERROR(CheckRevision(request.options(), next.settings));
  RETURN_IF_ERROR(Edit(request, next.settings.master));
  if (!request.options().dry_run()) return Commit(std::move(next));
  committing.unlock();
  return DryRun(next, gave_up);
}

absl::StatusOr<v1::Change> Daemon::Commit(Snapshot next) {
  ++next.settings.revision;
  RETURN_IF_ERROR(store_->SaveSettings(next.settings));
  const std::shared_ptr<const Snapshot> before = Current();
  v1::Change change;
  change.set_revision(next.settings.revision);
  WarnOfDropped(before->settings.scene, next.settings.scene, change);
  // Status has them all; a drag should not repeat them.
  for (const std::string& warning : next.plan->warnings) {
    if (std::ranges::count(before->plan->warnings, warning) == 0) change.add_warnings(warning);
  }
  playback_.Apply(next.settings.revision, next.plan, next.settings.master);
  const std::lock_guard lock(publishing_);
  current_ = std::make_shared<Snapshot>(std::move(next));
  return change;
}

absl::StatusOr<v1::Change> Daemon::DryRun(const Snapshot& tried, const GaveUp& gave_up) {
  const std::vector<Delivery> playing = playback_.Newest();
  std::vector<Subject> subjects;
  for (const ProgramPlan& program : tried.plan->programs) {
    Subject& subject =
        subjects.emplace_back(Subject{.program = program.id, .brief = program.brief});
    for (const Delivery& delivery : playing) {
      if (delivery.design->brief() == program.brief && !delivery.design->solution().unfinished)
        subject.design = delivery.design;
    }
  }
  v1::Change change;
  change.set_revision(tried.settings.revision);
  ASSIGN_OR_RETURN(*change.mutable_report(), Score(playback_, subjects, gave_up));
  WarnOfDropped(Current()->settings.scene, tried.settings.scene, change);
  for (const std::string& warning : tried.plan->warnings) change.add_warnings(warning);
  return change;
}

absl::Status Daemon::WaitAudible(const v1::WaitAudibleRequest& request, const GaveUp& gave_up) {
  return playback_.WaitAudible(request.revision(),
                               request.first_sample() ? Fade::kBegun : Fade::kFinished, gave_up);
}

absl::StatusOr<Delivery> Daemon::Filters(const std::string& program) {
  for (Delivery& delivery : playback_.Newest()) {
    if (delivery.order->program == program) return std::move(delivery);
  }
  if (Current()->plan->Find(program) == nullptr)
    return absl::NotFoundError("there is no program " + Quoted(program) + "; the scene lists them");
  return absl::FailedPreconditionError("program " + Quoted(program) +
                                       " has no filters yet; wait until it is audible");
}

absl::StatusOr<v1::Report> Daemon::Report(const std::string& program, const GaveUp& gave_up) {
  std::vector<Delivery> deliveries;
  if (program.empty()) {
    deliveries = playback_.Newest();
  } else {
    ASSIGN_OR_RETURN(deliveries.emplace_back(), Filters(program));
  }
  std::vector<Subject> subjects;
  subjects.reserve(deliveries.size());
  for (const Delivery& delivery : deliveries)
    subjects.push_back({delivery.order->program, delivery.order->revision, delivery.design});
  return Score(playback_, subjects, gave_up);
}

absl::StatusOr<v1::Comparison> Daemon::Compare(v1::CompareMethodsRequest request,
                                               const GaveUp& gave_up) {
  const std::shared_ptr<const Snapshot> current = Current();
  if (!request.has_scene()) *request.mutable_scene() = current->settings.scene;
  return CompareMethods(request, CalibrationsOf(*store_, current->measured),
                        [&](auto job) { return playback_.RunAside(std::move(job), gave_up); });
}

absl::StatusOr<v1::Placement> Daemon::Place(const v1::PlaceLoudspeakersRequest& request,
                                            const GaveUp& gave_up) {
  const std::shared_ptr<const Snapshot> current = Current();
  MeasuredRoom measured = current->measured;
  if (!request.calibration().empty()) {
    ASSIGN_OR_RETURN(measured, LoadRoom(*store_, request.calibration()));
  }
  ASSIGN_OR_RETURN(
      PlacementJob job,
      PlacementJob::From(request.has_scene() ? request.scene() : current->settings.scene,
                         std::move(measured), request.options()));
  const std::string& id = request.store_calibration();
  if (!id.empty()) RETURN_IF_ERROR(CheckId("store_calibration", id));
  if (!id.empty() && !job.measured()) {
    return absl::InvalidArgumentError(
        "store_calibration has no use with a room model, whose scene is complete; leave it out");
  }
  const auto room = std::make_shared<PlacedRoom>();
  RETURN_IF_ERROR(playback_.RunAside(
      [room, job = std::move(job)](std::stop_token stop) {
        ASSIGN_OR_RETURN(*room, job.Run(std::move(stop)));
        return absl::OkStatus();
      },
      gave_up));
  if (!id.empty()) {
    v1::ImportOptions as_it_is;
    as_it_is.set_raw(true);
    RETURN_IF_ERROR(library_.Add(id, Responses::Of(room->measured), as_it_is, {}).status());
    room->placement.set_calibration(id);
  } else if (room->measured != nullptr) {
    room->placement.add_warnings(
        "the scene needs a calibration of the chosen loudspeakers, and none was stored; ask again "
        "with an id for it");
  }
  return std::move(room->placement);
}

absl::StatusOr<v1::LevelMap> Daemon::LevelMap(const v1::GetLevelMapRequest& request,
                                              const GaveUp& gave_up) {
  ASSIGN_OR_RETURN(const Delivery delivery, Filters(request.program()));
  const std::shared_ptr<const Snapshot> current = Current();
  return MapLevels(request, *current->plan, delivery, gave_up);
}

absl::StatusOr<v1::Preset> Daemon::SavePreset(const v1::SavePresetRequest& request) {
  v1::Preset preset = request.preset();
  RETURN_IF_ERROR(CheckId("preset.id", preset.id()));
  RETURN_IF_ERROR(Prefixed("preset.", CheckDisplayName(preset.display_name())));
  // Its calibration must not be deleted meanwhile.
  const std::lock_guard editing(editing_);
  const std::shared_ptr<const Snapshot> current = Current();
  preset.set_calibration(current->plan->venue.measured != nullptr ? current->settings.calibration
                                                                  : "");
  RETURN_IF_ERROR(store_->SavePreset(preset, current->settings.scene, request.replace()));
  return preset;
}

absl::StatusOr<v1::Change> Daemon::RecallPreset(const v1::RecallPresetRequest& request,
                                                const GaveUp& gave_up) {
  const auto edit = [&](Draft& draft) {
    ASSIGN_OR_RETURN(const v1::Preset preset,
                     store_->LoadPreset(request.id(), draft.settings.scene));
    if (!preset.calibration().empty()) draft.settings.calibration = preset.calibration();
    return absl::OkStatus();
  };
  return Change(request.options(), edit, gave_up);
}

absl::StatusOr<std::shared_ptr<const Snapshot>> Daemon::AwaitRest(const GaveUp& gave_up) {
  while (!gave_up()) {
    const std::shared_ptr<const Snapshot> current = Current();
    if (current->plan->programs.empty())
      return absl::FailedPreconditionError("the scene has no programs; add one");
    RETURN_IF_ERROR(playback_.WaitAudible(current->settings.revision, Fade::kBegun, gave_up));
    v1::Status status;
    playback_.Describe(status);
    if (status.solving_revision() == 0 && status.stored_revision() == current->settings.revision)
      return current;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return absl::CancelledError("the call was cancelled");
}

absl::StatusOr<std::unique_ptr<Upload>> Daemon::ExportFilters(const GaveUp& gave_up) {
  ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> current, AwaitRest(gave_up));
  const Plan& plan = *current->plan;
  ASSIGN_OR_RETURN(std::unique_ptr<Upload> files, library_.NewFolder());
  for (const ProgramPlan& program : plan.programs) {
    ASSIGN_OR_RETURN(const Delivery delivery, Filters(program.id));
    if (delivery.design->brief() != program.brief)
      return absl::AbortedError("the scene is being changed; try again when it is at rest");
    RETURN_IF_ERROR(render::WriteWavFile(files->folder() / (program.id + ".wav"),
                                         delivery.design->solution().filters,
                                         plan.engine.sample_rate_hz));
  }
  RETURN_IF_ERROR(WriteTextFile(files->folder() / kCamillaDspFile,
                                CamillaDspConfiguration(plan, current->settings.master.gain_db())));
  return files;
}

absl::StatusOr<std::unique_ptr<Upload>> Daemon::BackUp(const GaveUp& gave_up) {
  ASSIGN_OR_RETURN(std::unique_ptr<Upload> files, library_.NewFolder());
  RETURN_IF_ERROR(store_->BackUp(files->folder() / Store::kFile, gave_up));
  return files;
}

absl::StatusOr<v1::MeasureRoomResponse> Daemon::Measure(const v1::MeasureRoomRequest& request,
                                                        const Progress& progress) {
  RETURN_IF_ERROR(library_.CheckNew(request.id(), request.options()));
  const std::shared_ptr<const Snapshot> current = Current();
  ASSIGN_OR_RETURN(Round round,
                   MeasureRound(request, *current->plan, playback_, store_->uploads(), progress));
  v1::MeasureRoomResponse response;
  *response.mutable_report() = std::move(round.report);
  ASSIGN_OR_RETURN(
      *response.mutable_calibration(),
      library_.Add(request.id(), std::move(round.responses), request.options(), progress));
  return response;
}

absl::StatusOr<v1::Verification> Daemon::VerifyZones(const v1::VerifyZonesRequest& request,
                                                     const GaveUp& gave_up) {
  ASSIGN_OR_RETURN(const std::shared_ptr<const Snapshot> current, AwaitRest(gave_up));
  return Verify(request, *current, playback_, tasks_.Begin("", gave_up));
}

absl::StatusOr<v1::ListCalibrationsResponse> Daemon::ListCalibrations() {
  ASSIGN_OR_RETURN(const std::vector<v1::Calibration> list, store_->ListCalibrations());
  v1::ListCalibrationsResponse response;
  response.mutable_calibrations()->Add(list.begin(), list.end());
  response.set_selected(Current()->settings.calibration);
  return response;
}

absl::Status Daemon::DeleteCalibration(const std::string& id) {
  const std::lock_guard editing(editing_);
  if (!id.empty() && Current()->settings.calibration == id)
    return absl::FailedPreconditionError("calibration " + Quoted(id) +
                                         " is selected; select another, or none, first");
  if (Current()->plan->repeats.contains(id))
    return absl::FailedPreconditionError(
        "calibration " + Quoted(id) +
        " is among a method's repeated_calibrations; remove it there first");
  ASSIGN_OR_RETURN(const v1::ListPresetsResponse list, store_->ListPresets());
  for (const v1::Preset& preset : list.presets()) {
    if (id.empty() || preset.calibration() != id) continue;
    return absl::FailedPreconditionError("calibration " + Quoted(id) + " is used by preset " +
                                         Quoted(preset.id()) + "; delete that first");
  }
  return store_->DeleteCalibration(id);
}

}  // namespace zoned::server
