#include "server/calibration/spool.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <string>
#include <system_error>
#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"

namespace zoned::server {
namespace {

constexpr int64_t kMostBytesInMemory = 64 << 20;
// Beyond this a float's square, or a sum of them, is not finite.
constexpr float kLargestSample = 1e12F;

absl::Status DiskFailure(int error) {
  return absl::ResourceExhaustedError(absl::StrFormat(
      "the responses cannot be kept while they are read (%s); check the disk's free space",
      std::generic_category().message(error)));
}

int OpenUnnamed(const std::filesystem::path& folder) {
  std::string name = folder / "zoned-XXXXXX";
  const int descriptor = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor >= 0) unlink(name.c_str());
  return descriptor;
}

}  // namespace

Spool::Spool(std::filesystem::path folder, Progress progress)
    : folder_(std::move(folder)), progress_(std::move(progress)) {}

absl::Status Spool::Begin(const v1::Calibration& layout) {
  RETURN_IF_ERROR(CheckLayout(layout));
  layout_ = layout;
  added_.resize(static_cast<size_t>(layout.loudspeakers()) * layout.microphones());
  const int64_t bytes = sizeof(float) * added_.size() * layout.frames();
  const int descriptor =
      bytes <= kMostBytesInMemory ? memfd_create("responses", MFD_CLOEXEC) : OpenUnnamed(folder_);
  FILE* const file = descriptor < 0 ? nullptr : fdopen(descriptor, "r+");
  if (file == nullptr) return DiskFailure(errno);
  file_.reset(file, &std::fclose);
  const int error = posix_fallocate(descriptor, 0, bytes);
  return error == 0 ? absl::OkStatus() : DiskFailure(error);
}

absl::Status Spool::Add(int loudspeaker, int microphone, std::span<const float> samples) {
  if (loudspeaker < 0 || loudspeaker >= layout_.loudspeakers() || microphone < 0 ||
      microphone >= layout_.microphones() || std::ssize(samples) != layout_.frames())
    return absl::InternalError("a response does not belong to its set");
  const auto bad =
      std::ranges::find_if_not(samples, [](float x) { return std::abs(x) <= kLargestSample; });
  if (bad != samples.end()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the response from loudspeaker %d to microphone %d is %g at sample %d, so it is damaged or "
        "was never written; export it again",
        loudspeaker, microphone, *bad, bad - samples.begin()));
  }
  const int64_t path = int64_t{loudspeaker} * layout_.microphones() + microphone;
  const ssize_t bytes = samples.size_bytes();
  if (pwrite(fileno(file_.get()), samples.data(), bytes, path * bytes) != bytes)
    return DiskFailure(errno);
  added_[path] = true;
  return progress_ ? progress_("reading", 1.0 * ++count_ / added_.size()) : absl::OkStatus();
}

absl::StatusOr<Responses> Spool::Finish() const {
  if (added_.empty() || std::ranges::count(added_, false) > 0)
    return absl::InternalError("not all responses were read");
  const int64_t microphones = layout_.microphones();
  return Responses{layout_, [file = file_, microphones](int loudspeaker, int microphone,
                                                        std::span<float> samples) {
                     const ssize_t bytes = samples.size_bytes();
                     const int64_t offset = (loudspeaker * microphones + microphone) * bytes;
                     return pread(fileno(file.get()), samples.data(), bytes, offset) == bytes
                                ? absl::OkStatus()
                                : absl::DataLossError("the disk did not give a response back");
                   }};
}

}  // namespace zoned::server
