// A set of responses as bytes on a socket, between zoned and zoned-convert: the layout's length and
// the layout, and then each path's two indices and samples.

#ifndef ZONED_SERVER_CALIBRATION_RESPONSE_STREAM_H_
#define ZONED_SERVER_CALIBRATION_RESPONSE_STREAM_H_

#include "server/calibration/responses.h"

namespace zoned::server {

class ResponseWriter final : public ResponseSink {
 public:
  // Borrows the socket.
  explicit ResponseWriter(int socket) : socket_(socket) {}

  absl::Status Begin(const v1::Calibration& layout) override;
  absl::Status Add(int loudspeaker, int microphone, std::span<const float> samples) override;

 private:
  const int socket_;
};

// Both fail with UNAVAILABLE if the other side has gone. `progress` is called while nothing comes,
// and may be empty.
absl::Status ReadResponseStream(int socket, const Progress& progress, ResponseSink& sink);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_RESPONSE_STREAM_H_
