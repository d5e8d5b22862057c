// A real device, played through PortAudio.

#ifndef ZONED_RENDER_PORTAUDIO_BACKEND_H_
#define ZONED_RENDER_PORTAUDIO_BACKEND_H_

#include <memory>
#include <string_view>

#include "absl/status/statusor.h"
#include "render/backend.h"

namespace zoned::render {

// Finds the device as FindDevice() does. From then on only a device with its full name and host
// API will do, so a stream that is reopened never lands on another. Fails while another such
// backend exists.
absl::StatusOr<std::unique_ptr<Backend>> MakePortAudioBackend(std::string_view device_name);

// Whether no device can be opened again in this process: PortAudio has lost a JACK server, and the
// system does not let it be loaded afresh.
bool PortAudioIsSpent();

}  // namespace zoned::render

#endif  // ZONED_RENDER_PORTAUDIO_BACKEND_H_
