#include "server/stage.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/decibels.h"
#include "server/field_checks.h"
#include "server/log.h"

namespace zoned::server {
namespace {

// The engine refuses only what a plan's checks have ruled out.
void Expect(const absl::Status& status) {
  if (!status.ok()) LogWarning("the engine refused a checked setting: " + status.ToString());
}

bool Fits(const Order* order, const render::EngineConfig& config) {
  return order != nullptr && order->layout == config.layout() &&
         order->brief->problem.sample_rate == config.sample_rate_hz;
}

v1::Meter ToProto(render::Level level) {
  v1::Meter meter;
  meter.set_peak_db(dsp::DbFromAmplitude(level.peak));
  meter.set_rms_db(dsp::DbFromAmplitude(level.rms));
  return meter;
}

}  // namespace

Stage::Work Stage::Apply(int64_t revision, std::shared_ptr<const Plan> plan,
                         const v1::Master& master) {
  plan_ = std::move(plan);
  master_ = master;
  Work work;
  DropTracks(work);
  for (const ProgramPlan& program : plan_->programs) OrderFilters(program, revision, work);
  revision_ = revision;
  // The playing engine hears of a mute even if it is about to be replaced.
  if (engine_ != nullptr) SendControls();
  RenewEngine();
  return work;
}

void Stage::DropTracks(Work& work) {
  std::erase_if(tracks_, [&](const auto& entry) {
    if (plan_->Find(entry.first) != nullptr) return false;
    work.cancelled.push_back(entry.first);
    Expect(engine_->ClearSlot(entry.second.slot));
    return true;
  });
}

int Stage::FreeSlot() const {
  int slot = 0;
  while (std::ranges::any_of(tracks_, [&](const auto& entry) { return entry.second.slot == slot; }))
    ++slot;
  return slot;
}

void Stage::OrderFilters(const ProgramPlan& program, int64_t revision, Work& work) {
  if (!tracks_.contains(program.id))
    tracks_.emplace(program.id, Track{.slot = FreeSlot(), .revision_before = revision_});
  Track& track = tracks_.at(program.id);
  if (const std::shared_ptr<Order>& old = track.wanted) {
    if (old->brief == program.brief) return;
    old->last_revision = revision_;
    if (!Fits(old.get(), plan_->engine) || old->brief->designer != program.brief->designer ||
        old->brief->problem.room != program.brief->problem.room) {
      work.cancelled.push_back(program.id);
    }
  }
  track.wanted =
      std::make_shared<Order>(Order{program.id, program.brief, plan_->engine.layout(), revision});
  track.error.clear();
  work.orders.push_back(track.wanted);
}

void Stage::Deliver(Delivery delivery) {
  Track& track = tracks_.at(delivery.order->program);
  track.newest = std::move(delivery);
  track.newest_sent = false;
  RenewEngine();
  SendFilters();
}

void Stage::Fail(const Order& order, std::string error) {
  Track& track = tracks_.at(order.program);
  if (track.wanted.get() != &order) return;
  LogWarning(absl::StrFormat("program %s: %s", Quoted(order.program), error));
  track.error = std::move(error);
  RenewEngine();
}

bool Stage::ReadyForNewEngine() const {
  if (engine_ == nullptr) return true;
  if (engine_->config() == plan_->engine) return false;
  bool any_fits = tracks_.empty();
  for (const auto& [id, track] : tracks_) {
    const bool fits = Fits(track.newest.order.get(), plan_->engine);
    if (!fits && track.error.empty()) return false;
    any_fits |= fits;
  }
  return any_fits;
}

void Stage::RenewEngine() {
  if (!ReadyForNewEngine()) return;
  if (engine_ != nullptr) non_finite_samples_ += engine_->meters().non_finite_samples;
  // The plan has validated the configuration.
  engine_ = render::Engine::Create(plan_->engine).value();
  for (auto& [id, track] : tracks_) {
    track.revision_before = finished_;
    track.newest_sent = false;
    track.source = nullptr;
    track.sent.clear();
    track.begun = track.finished = {};
  }
  SendControls();
  SendFilters();
}

void Stage::SendControls() {
  const render::EngineConfig& config = engine_->config();
  engine_->SetMasterMute(master_.muted());
  Expect(engine_->SetMasterGain(dsp::AmplitudeFromDb(master_.gain_db())));
  if (config.loudspeakers == plan_->engine.loudspeakers) Expect(plan_->SetChannels(*engine_));
  for (const ProgramPlan& program : plan_->programs) {
    Track& track = tracks_.at(program.id);
    Expect(program.SetLevel(track.slot, *engine_));
    if (track.source == program.source || program.source->sample_rate() != config.sample_rate_hz ||
        program.source->inputs_needed() > config.inputs) {
      continue;
    }
    track.source = program.source;
    absl::StatusOr<std::unique_ptr<render::Source>> source = program.source->Make();
    Expect(source.ok() ? engine_->SetSource(track.slot, *std::move(source)) : source.status());
  }
  if (config != plan_->engine) return;
  marked_ = revision_;
  engine_->PostMark(marked_);
}

void Stage::SendFilters() {
  // The engine skips filters when it is behind, so the oldest can be forgotten.
  constexpr size_t kMostRemembered = 64;
  for (auto& [id, track] : tracks_) {
    const Delivery& newest = track.newest;
    if (track.newest_sent || !Fits(newest.order.get(), engine_->config())) continue;
    Expect(engine_->SetFilters(track.slot, newest.filters, ++last_tag_));
    track.newest_sent = true;
    ++track.updates;
    track.sent.push_back({last_tag_, newest.order, newest.design->solution().unfinished});
    if (track.sent.size() > kMostRemembered) track.sent.pop_front();
  }
}

void Stage::Poll() {
  engine_->CollectGarbage();
  const auto completed = static_cast<int64_t>(engine_->completed_mark());
  // Gains and sources begin to change within a block of being sent.
  int64_t begun = completed > 0 ? marked_ : 0;
  int64_t finished = completed;
  for (auto& [id, track] : tracks_) {
    const render::FilterProgress progress = engine_->filter_progress(track.slot);
    for (const Sent& sent : track.sent) {
      if (sent.tag <= progress.started) track.begun = sent;
      if (sent.tag <= progress.settled) track.finished = sent;
    }
    std::erase_if(track.sent, [&](const Sent& sent) { return sent.tag <= progress.settled; });
    begun = std::min(begun, track.Covered(track.begun));
    finished = std::min(finished, track.Covered(track.finished));
  }
  finished_ = std::max(finished_, finished);
  begun_ = std::max({begun_, begun, finished_});
}

bool Stage::Fading() const {
  return static_cast<int64_t>(engine_->completed_mark()) < marked_ ||
         std::ranges::any_of(tracks_, [](const auto& entry) { return !entry.second.sent.empty(); });
}

absl::Status Stage::CheckReachable(int64_t revision) const {
  for (const auto& [id, track] : tracks_) {
    const std::shared_ptr<const Order>& newest = track.newest.order;
    const bool served = track.newest_sent && newest->last_revision >= revision;
    if (track.error.empty() || served) continue;
    return absl::FailedPreconditionError(
        absl::StrFormat("the design of program %s failed: %s", Quoted(id), track.error));
  }
  return absl::OkStatus();
}

std::vector<Delivery> Stage::Newest() const {
  std::vector<Delivery> deliveries;
  for (const ProgramPlan& program : plan_->programs) {
    if (const Delivery& newest = tracks_.at(program.id).newest; newest.design)
      deliveries.push_back(newest);
  }
  return deliveries;
}

v1::ProgramStatus Stage::Describe(const ProgramPlan& program, const render::Meters& meters) const {
  const Track& track = tracks_.at(program.id);
  v1::ProgramStatus status;
  status.set_id(program.id);
  status.set_state(!track.error.empty()                   ? v1::ProgramStatus::STATE_FAILED
                   : track.finished.order == track.wanted ? v1::ProgramStatus::STATE_PLAYING
                                                          : v1::ProgramStatus::STATE_SOLVING);
  if (track.finished.order) status.set_audible_revision(track.finished.order->revision);
  status.set_error(track.error.empty() ? program.source->error() : track.error);
  *status.mutable_input() = ToProto(meters.programs[track.slot]);
  status.set_gain_db(program.gain_db);
  status.set_muted(program.muted);
  status.set_maker(track.newest.maker);
  status.set_filter_updates(track.updates);
  status.set_refining(track.finished.unfinished && track.error.empty());
  return status;
}

void Stage::Describe(v1::Status& status) const {
  const render::Meters meters = engine_->meters();
  status.set_stored_revision(revision_);
  status.set_audible_revision(finished_);
  *status.mutable_master() = master_;
  for (const ProgramPlan& program : plan_->programs) {
    *status.add_programs() = Describe(program, meters);
    if (const Track& track = tracks_.at(program.id); track.Solving())
      status.set_solving_revision(std::max(status.solving_revision(), track.wanted->revision));
  }
  for (const render::Level level : meters.loudspeakers) *status.add_loudspeakers() = ToProto(level);
  status.set_limiter_reduction_db(meters.limiter_reduction_db);
  status.mutable_device()->set_non_finite_samples(non_finite_samples_ + meters.non_finite_samples);
}

}  // namespace zoned::server
