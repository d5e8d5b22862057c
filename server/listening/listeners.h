// The virtual listeners, each of which follows the scene and the engine for as long as its call
// lasts.

#ifndef ZONED_SERVER_LISTENING_LISTENERS_H_
#define ZONED_SERVER_LISTENING_LISTENERS_H_

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "server/playback.h"
#include "server/snapshot.h"
#include "zoned/v1/field.pb.h"

namespace zoned::server {

// Thread-safe.
class Listeners {
 public:
  using Source = std::function<std::shared_ptr<const Snapshot>()>;
  // Returns false if the reader has gone.
  using Sink = std::function<bool(const v1::ListenChunk&)>;

  // `current` gives the stored settings.
  Listeners(Source current, Playback& playback)
      : current_(std::move(current)), playback_(playback) {}

  // Works on the calling thread. It ends with an error if a change takes its spot away.
  absl::Status Listen(const v1::ListenRequest& request, const Sink& send, const GaveUp& gave_up);
  absl::Status Move(const v1::MoveListenerRequest& request);

 private:
  absl::Status Follow(const std::string& id, double seconds, const Sink& send,
                      const GaveUp& gave_up);
  std::shared_ptr<const v1::Spot> SpotOf(const std::string& id);

  const Source current_;
  Playback& playback_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const v1::Spot>> spots_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_LISTENING_LISTENERS_H_
