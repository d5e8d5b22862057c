#include "render/portaudio_api.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <fstream>
#include <string>

namespace zoned::render {
namespace {

// The sanitizers end a process that asks for RTLD_DEEPBIND.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
constexpr bool kCanLoadCopies = false;
#else
constexpr bool kCanLoadCopies = true;
#endif

// The loader shares a file that is already loaded, so this goes by way of a file in memory.
void* LoadCopyOf(const char* library_path) {
  const int descriptor = memfd_create("portaudio", MFD_CLOEXEC);
  if (descriptor < 0) return nullptr;
  const std::string path = "/proc/self/fd/" + std::to_string(descriptor);
  std::ofstream copy(path, std::ios::binary);
  copy << std::ifstream(library_path, std::ios::binary).rdbuf();
  copy.close();
  // Deep binding makes the copy call its own functions rather than those of the original.
  void* const library =
      copy.good() ? dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND) : nullptr;
  // Otherwise it stays open, so that the next copy gets another path.
  if (library == nullptr) close(descriptor);
  return library;
}

// Points a function of the linked library at its namesake in `library`.
template <typename Function>
bool Rebind(void* library, Function*& function) {
  Dl_info linked{};
  if (dladdr(reinterpret_cast<void*>(function), &linked) == 0 || linked.dli_sname == nullptr) {
    return false;
  }
  function = reinterpret_cast<Function*>(dlsym(library, linked.dli_sname));
  return function != nullptr;
}

}  // namespace

absl::StatusOr<PortAudioApi> PortAudioApi::LoadFreshCopy() {
  PortAudioApi api;
  Dl_info linked{};
  const bool found = dladdr(reinterpret_cast<void*>(api.initialize), &linked) != 0;
  void* const library = kCanLoadCopies && found ? LoadCopyOf(linked.dli_fname) : nullptr;
  const auto rebind = [&](auto&... functions) { return (Rebind(library, functions) && ...); };
  if (library != nullptr &&
      rebind(api.initialize, api.terminate, api.device_count, api.device_info, api.host_api_info,
             api.host_api_index, api.last_host_error, api.open_stream, api.stream_info,
             api.start_stream, api.is_stream_active, api.close_stream, api.set_jack_client_name,
             api.set_alsa_realtime)) {
    return api;
  }
  return absl::UnavailableError(
      "PortAudio has lost its JACK server and cannot be loaded afresh; zoned must start again");
}

}  // namespace zoned::render
