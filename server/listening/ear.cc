#include "server/listening/ear.h"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include "server/listening/spot.h"
#include "server/vectors.h"
#include "solvers/sound_field.h"

namespace zoned::server {
namespace {

// 20 to 40 ms, which is also how long a move takes to fade.
int ChunkFrames(const render::EngineConfig& config) {
  return std::max<int>(std::bit_ceil<unsigned>(config.sample_rate_hz / 50), config.block_frames);
}

// It is fixed for as long as the room is, so that levels at different spots compare.
double GainFor(const Plan& plan) {
  if (plan.programs.empty()) return 1;
  const solvers::Problem& problem = plan.programs.front().brief->problem;
  const absl::StatusOr<solvers::Levels> levels =
      solvers::MeasureLevels(problem, solvers::ScoringFrequencies(problem.band));
  return levels.ok() ? 1 / levels->transfer_rms : 1;
}

}  // namespace

Ear::Ear(const Plan& plan, const solvers::Place& place, std::shared_ptr<render::Tap> tap)
    : room_(plan.venue.room),
      config_(plan.engine),
      tap_(std::move(tap)),
      response_frames_(static_cast<int>(ResponseSeconds(plan.venue) * config_.sample_rate_hz) +
                       2 * solvers::kResponseLeadFrames),
      gain_(GainFor(plan)),
      block_(config_.loudspeakers, ChunkFrames(config_)),
      convolver_(config_.loudspeakers, response_frames_, block_.frames()) {
  MoveTo(place);
}

void Ear::MoveTo(const solvers::Place& place) {
  if (std::exchange(place_, place) == place) return;
  convolver_.SetResponses(
      solvers::ImpulseResponses(*room_, place, config_.sample_rate_hz, response_frames_, gain_));
}

std::optional<v1::ListenChunk> Ear::Hear() {
  for (; filled_frames_ < block_.frames(); filled_frames_ += config_.block_frames) {
    const std::optional<int64_t> number = tap_->Pop(block_, filled_frames_);
    if (!number) return std::nullopt;
    skipped_frames_ += (*number - last_number_.value_or(*number - 1) - 1) * config_.block_frames;
    last_number_ = number;
  }
  filled_frames_ = 0;
  const std::vector<float> samples = convolver_.Process(block_);
  v1::ListenChunk chunk;
  chunk.set_sample_rate(config_.sample_rate_hz);
  chunk.mutable_samples()->Assign(samples.begin(), samples.end());
  chunk.set_skipped_frames(std::exchange(skipped_frames_, 0));
  *chunk.mutable_position() = ToProto(place_->position);
  return chunk;
}

}  // namespace zoned::server
