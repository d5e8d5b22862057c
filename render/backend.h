// One audio device, as an Output drives it.

#ifndef ZONED_RENDER_BACKEND_H_
#define ZONED_RENDER_BACKEND_H_

#include "absl/status/statusor.h"
#include "render/devices.h"
#include "render/processor.h"

namespace zoned::render {

class StreamCallback {
 public:
  virtual ~StreamCallback() = default;

  // Audio thread. Writes every output. `dropout` tells of a gap since the last call.
  virtual void OnAudio(const AudioBuffers& buffers, bool dropout) = 0;
};

// An Output makes one call at a time, on a thread that nobody waits for without a deadline. So any
// method but device() may hang, as drivers do.
class Backend {
 public:
  virtual ~Backend() = default;

  // As it was last seen; Start() may find it changed.
  virtual DeviceInfo device() const = 0;

  // Opens a stream with the channels of `format` and starts calling back. Returns the output
  // latency in seconds. After a failure nothing is open and nothing calls back.
  virtual absl::StatusOr<double> Start(const StreamFormat& format, StreamCallback& callback) = 0;

  // Of a started stream: an error, with cause and cure, if it is known to have ended.
  virtual absl::Status CheckStream() = 0;

  // Closes a started stream. Once this returns, nothing calls back.
  virtual void Stop() = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_BACKEND_H_
