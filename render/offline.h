// Runs an engine without a device, as fast as it will go.

#ifndef ZONED_RENDER_OFFLINE_H_
#define ZONED_RENDER_OFFLINE_H_

#include <cstdint>
#include <functional>

#include "absl/status/status.h"
#include "dsp/signal.h"
#include "render/engine.h"

namespace zoned::render {

// Hands `frames` frames to `consume`, piece by piece, with a channel per device output. Stops at
// the first error from `consume`.
//
// `engine` has its slots filled and has not run yet. There is no opening ramp and no latency, so
// below the limiter's ceiling the result is the plain convolution. Device inputs are silent.
absl::Status RenderOffline(Engine& engine, int64_t frames,
                           const std::function<absl::Status(const dsp::Signal&)>& consume);

}  // namespace zoned::render

#endif  // ZONED_RENDER_OFFLINE_H_
