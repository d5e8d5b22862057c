#include "server/listening/listeners.h"

#include <chrono>
#include <cmath>
#include <optional>
#include <random>
#include <thread>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/denormals.h"
#include "server/field_checks.h"
#include "server/listening/ear.h"
#include "server/listening/spot.h"

namespace zoned::server {
namespace {

// An ear on whichever engine is playing.
class Hearing {
 public:
  explicit Hearing(Playback& playback) : playback_(playback) {}
  ~Hearing() { Drop(); }
  Hearing(const Hearing&) = delete;
  Hearing& operator=(const Hearing&) = delete;

  // Nothing while a new engine is awaited.
  std::optional<v1::ListenChunk> Hear(const Plan& plan, const solvers::Place& place) {
    if (ear_ && !(ear_->Fits(plan) && playback_.HasTap(*tap_))) Drop();
    if (!ear_) {
      tap_ = playback_.OpenTap(plan.engine);
      if (tap_ == nullptr) return std::nullopt;
      ear_.emplace(plan, place, tap_);
    }
    std::optional<v1::ListenChunk> chunk = ear_->Hear();
    // Once a chunk at most, however fast the spot is dragged.
    if (chunk) ear_->MoveTo(place);
    return chunk;
  }

 private:
  void Drop() {
    if (tap_ != nullptr) playback_.CloseTap(*tap_);
    ear_.reset();
    tap_ = nullptr;
  }

  Playback& playback_;
  std::shared_ptr<render::Tap> tap_;
  std::optional<Ear> ear_;
};

}  // namespace

absl::Status Listeners::Listen(const v1::ListenRequest& request, const Sink& send,
                               const GaveUp& gave_up) {
  RETURN_IF_ERROR(CheckRange("seconds", request.seconds(), 0, 86400));
  // Random, so that a client from before a restart cannot move another's listener.
  std::random_device random;
  const std::string id = absl::StrFormat("%08x%08x", random(), random());
  std::unique_lock lock(mutex_);
  spots_[id] = std::make_shared<v1::Spot>(request.spot());
  lock.unlock();
  absl::Status status =
      Follow(id, request.seconds() > 0 ? request.seconds() : INFINITY, send, gave_up);
  lock.lock();
  spots_.erase(id);
  return status;
}

absl::Status Listeners::Follow(const std::string& id, double seconds, const Sink& send,
                               const GaveUp& gave_up) {
  constexpr std::chrono::milliseconds kPoll(5);
  const render::ScopedFlushDenormals flush;
  Hearing hearing(playback_);
  std::shared_ptr<const Snapshot> snapshot;
  std::shared_ptr<const v1::Spot> spot;
  solvers::Place place;
  while (!gave_up()) {
    const auto latest = std::pair(current_(), SpotOf(id));
    if (latest != std::pair(snapshot, spot)) {
      std::tie(snapshot, spot) = latest;
      ASSIGN_OR_RETURN(place, PlaceOf(*spot, snapshot->settings.scene, *snapshot->plan));
    }
    std::optional<v1::ListenChunk> chunk = hearing.Hear(*snapshot->plan, place);
    if (!chunk) {
      RETURN_IF_ERROR(playback_.CheckDevice());
      std::this_thread::sleep_for(kPoll);
      continue;
    }
    const double frames_left = std::round(seconds * chunk->sample_rate());
    const bool last = frames_left <= chunk->samples_size();
    if (last) chunk->mutable_samples()->Truncate(static_cast<int>(frames_left));
    seconds -= 1.0 * chunk->samples_size() / chunk->sample_rate();
    chunk->set_listener(id);
    if (!send(*chunk)) break;
    if (last) return absl::OkStatus();
  }
  return absl::UnavailableError("the stream was closed");
}

absl::Status Listeners::Move(const v1::MoveListenerRequest& request) {
  const std::shared_ptr<const Snapshot> snapshot = current_();
  RETURN_IF_ERROR(PlaceOf(request.spot(), snapshot->settings.scene, *snapshot->plan).status());
  const std::lock_guard lock(mutex_);
  if (!spots_.contains(request.listener()))
    return absl::NotFoundError("there is no listener " + Quoted(request.listener()) +
                               "; its stream has ended, so call Listen again");
  spots_[request.listener()] = std::make_shared<v1::Spot>(request.spot());
  return absl::OkStatus();
}

std::shared_ptr<const v1::Spot> Listeners::SpotOf(const std::string& id) {
  const std::lock_guard lock(mutex_);
  return spots_.at(id);
}

}  // namespace zoned::server
