#include "render/awaited_backend.h"

#include <utility>

#include "dsp/status_macros.h"
#include "render/engine_config.h"
#include "render/portaudio_backend.h"

namespace zoned::render {
namespace {

class AwaitedBackend final : public Backend {
 public:
  explicit AwaitedBackend(std::string name) : name_(std::move(name)) {}

  DeviceInfo device() const override {
    return found_ != nullptr
               ? found_->device()
               : DeviceInfo{.name = name_, .inputs = kMaxChannels, .outputs = kMaxChannels};
  }

  absl::StatusOr<double> Start(const StreamFormat& format, StreamCallback& callback) override {
    if (found_ == nullptr) {
      ASSIGN_OR_RETURN(found_, MakePortAudioBackend(name_));
    }
    return found_->Start(format, callback);
  }

  absl::Status CheckStream() override { return found_->CheckStream(); }
  void Stop() override { found_->Stop(); }

 private:
  const std::string name_;
  std::unique_ptr<Backend> found_;
};

}  // namespace

std::unique_ptr<Backend> MakeAwaitedBackend(std::string device_name) {
  return std::make_unique<AwaitedBackend>(std::move(device_name));
}

}  // namespace zoned::render
