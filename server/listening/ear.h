// Turns what one engine plays into what is heard at a place in its room.

#ifndef ZONED_SERVER_LISTENING_EAR_H_
#define ZONED_SERVER_LISTENING_EAR_H_

#include <cstdint>
#include <memory>
#include <optional>

#include "dsp/summing_convolver.h"
#include "render/tap.h"
#include "server/plan.h"
#include "zoned/v1/field.pb.h"

namespace zoned::server {

// For one thread at a time, which is not the audio thread.
class Ear {
 public:
  // `tap` is on an engine with the plan's rate and loudspeakers.
  Ear(const Plan& plan, const solvers::Place& place, std::shared_ptr<render::Tap> tap);

  // Whether it can serve this plan too.
  bool Fits(const Plan& plan) const { return plan.venue.room == room_ && plan.engine == config_; }
  void MoveTo(const solvers::Place& place);

  // The next piece, without the listener's id; nothing if the engine has not played it yet.
  std::optional<v1::ListenChunk> Hear();

 private:
  const std::shared_ptr<const solvers::Room> room_;
  const render::EngineConfig config_;
  const std::shared_ptr<render::Tap> tap_;
  const int response_frames_;
  const double gain_;
  std::optional<solvers::Place> place_;
  dsp::Signal block_;
  dsp::SummingConvolver convolver_;
  int filled_frames_ = 0;
  std::optional<int64_t> last_number_;
  int64_t skipped_frames_ = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_LISTENING_EAR_H_
