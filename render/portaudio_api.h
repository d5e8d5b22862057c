// PortAudio's functions, from the library that the program links or from a fresh copy of it.
//
// Once its JACK server has gone, PortAudio 19.6 cannot be shut down: closing a stream blocks for
// ten minutes, and Pa_Terminate() fails an assertion. Nor can it start again without being shut
// down. So it is left as it is, and a copy with global variables of its own takes over.

#ifndef ZONED_RENDER_PORTAUDIO_API_H_
#define ZONED_RENDER_PORTAUDIO_API_H_

#include <pa_jack.h>
#include <pa_linux_alsa.h>
#include <portaudio.h>

#include "absl/status/statusor.h"

namespace zoned::render {

struct PortAudioApi {
  // The copy is never unloaded, and costs some hundred kilobytes.
  static absl::StatusOr<PortAudioApi> LoadFreshCopy();

  decltype(&Pa_Initialize) initialize = Pa_Initialize;
  decltype(&Pa_Terminate) terminate = Pa_Terminate;
  decltype(&Pa_GetDeviceCount) device_count = Pa_GetDeviceCount;
  decltype(&Pa_GetDeviceInfo) device_info = Pa_GetDeviceInfo;
  decltype(&Pa_GetHostApiInfo) host_api_info = Pa_GetHostApiInfo;
  decltype(&Pa_HostApiTypeIdToHostApiIndex) host_api_index = Pa_HostApiTypeIdToHostApiIndex;
  decltype(&Pa_GetLastHostErrorInfo) last_host_error = Pa_GetLastHostErrorInfo;
  decltype(&Pa_OpenStream) open_stream = Pa_OpenStream;
  decltype(&Pa_GetStreamInfo) stream_info = Pa_GetStreamInfo;
  decltype(&Pa_StartStream) start_stream = Pa_StartStream;
  decltype(&Pa_IsStreamActive) is_stream_active = Pa_IsStreamActive;
  decltype(&Pa_CloseStream) close_stream = Pa_CloseStream;
  decltype(&PaJack_SetClientName) set_jack_client_name = PaJack_SetClientName;
  decltype(&PaAlsa_EnableRealtimeScheduling) set_alsa_realtime = PaAlsa_EnableRealtimeScheduling;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PORTAUDIO_API_H_
