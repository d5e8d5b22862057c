#include "server/calibration/response_stream.h"

#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <string>
#include <vector>

#include "dsp/status_macros.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

absl::Status Gone() { return absl::UnavailableError("the responses ended early"); }

template <typename Values>
absl::Status Send(int socket, const Values& values) {
  for (std::span<const std::byte> bytes = std::as_bytes(std::span(values)); !bytes.empty();) {
    const ssize_t sent = send(socket, bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (sent < 0 && errno != EINTR) return Gone();
    if (sent > 0) bytes = bytes.subspan(sent);
  }
  return absl::OkStatus();
}

template <typename Values>
absl::Status Receive(int socket, const std::function<absl::Status()>& idle, Values& values) {
  constexpr int kPollMilliseconds = 100;
  for (std::span<std::byte> bytes = std::as_writable_bytes(std::span(values)); !bytes.empty();) {
    if (pollfd wanted = {socket, POLLIN}; poll(&wanted, 1, kPollMilliseconds) <= 0) {
      RETURN_IF_ERROR(idle());
      continue;
    }
    const ssize_t got = recv(socket, bytes.data(), bytes.size(), 0);
    if (got <= 0) return Gone();
    bytes = bytes.subspan(got);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ResponseWriter::Begin(const v1::Calibration& layout) {
  RETURN_IF_ERROR(CheckLayout(layout));
  const std::string bytes = layout.SerializeAsString();
  RETURN_IF_ERROR(Send(socket_, std::array{static_cast<uint32_t>(bytes.size())}));
  return Send(socket_, bytes);
}

absl::Status ResponseWriter::Add(int loudspeaker, int microphone, std::span<const float> samples) {
  RETURN_IF_ERROR(Send(socket_, std::array{loudspeaker, microphone}));
  return Send(socket_, samples);
}

absl::Status ReadResponseStream(int socket, const Progress& progress, ResponseSink& sink) {
  double share = 0;
  const std::function idle = [&] {
    return progress ? progress("reading", share) : absl::OkStatus();
  };
  std::array<uint32_t, 1> size = {};
  RETURN_IF_ERROR(Receive(socket, idle, size));
  if (size[0] > kMaxMessageBytes) return Gone();
  std::string bytes(size[0], '\0');
  RETURN_IF_ERROR(Receive(socket, idle, bytes));
  v1::Calibration layout;
  if (!layout.ParseFromString(bytes) || !CheckLayout(layout).ok()) return Gone();
  RETURN_IF_ERROR(sink.Begin(layout));
  std::vector<float> samples(layout.frames());
  const int paths = layout.loudspeakers() * layout.microphones();
  for (int path = 0; path < paths; ++path) {
    share = 1.0 * path / paths;
    std::array<int, 2> indices = {};
    RETURN_IF_ERROR(Receive(socket, idle, indices));
    RETURN_IF_ERROR(Receive(socket, idle, samples));
    RETURN_IF_ERROR(sink.Add(indices[0], indices[1], samples));
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
