#include "server/service_streams.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "dsp/status_macros.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

absl::Status Sent(bool sent) {
  return sent ? absl::OkStatus() : absl::CancelledError("the download was cancelled");
}

}  // namespace

absl::StatusOr<v1::Calibration> ReceiveCalibration(Daemon& daemon, const UploadReader& read,
                                                   const GaveUp& gave_up,
                                                   v1::UploadCalibrationRequest& head) {
  v1::UploadCalibrationRequest piece;
  if (!read(piece))
    return absl::InvalidArgumentError("the upload is empty; send the files of impulse responses");
  head.set_id(piece.id());
  *head.mutable_options() = piece.options();
  RETURN_IF_ERROR(CheckId("id", head.id()));
  RETURN_IF_ERROR(CheckImportOptions(head.options()));
  ASSIGN_OR_RETURN(const std::unique_ptr<Upload> upload, daemon.library().NewFolder());
  do {
    RETURN_IF_ERROR(CheckWellFormed(piece));
    // A first message may carry the id alone.
    if (!piece.file_name().empty() || !piece.data().empty())
      RETURN_IF_ERROR(upload->Append(piece.file_name(), piece.data()));
  } while (!gave_up() && read(piece));
  if (gave_up()) return absl::CancelledError("the upload was cancelled");
  return daemon.library().Import(head.id(), *upload, head.options(),
                                 daemon.tasks().Begin(head.id(), gave_up));
}

absl::Status SendMeasurement(Daemon& daemon, const v1::MeasureRoomRequest& request,
                             const GaveUp& gave_up, const Sender<v1::MeasureRoomResponse>& send) {
  RETURN_IF_ERROR(CheckId("id", request.id()));
  const Progress listed = daemon.tasks().Begin(request.id(), gave_up);
  v1::MeasureRoomResponse step;
  v1::Task& task = *step.mutable_progress();
  task.set_calibration(request.id());
  const Progress progress = [&](std::string_view activity, double share) {
    if (activity != task.activity()) {
      task.set_activity(std::string(activity));
      task.set_share(share);
      send(step);
    }
    return listed(activity, share);
  };
  ASSIGN_OR_RETURN(const v1::MeasureRoomResponse result, daemon.Measure(request, progress));
  send(result);
  return absl::OkStatus();
}

absl::Status SendFiles(const absl::StatusOr<std::unique_ptr<Upload>>& files,
                       const Sender<v1::FileChunk>& send) {
  RETURN_IF_ERROR(files.status());
  v1::FileChunk chunk;
  return (*files)->Read([&](const std::string& name, std::string_view data) {
    chunk.set_file_name(name);
    chunk.set_data(data.data(), data.size());
    return Sent(send(chunk));
  });
}

absl::Status SendFilters(const absl::StatusOr<Delivery>& delivery,
                         const Sender<v1::FilterChunk>& send) {
  RETURN_IF_ERROR(delivery.status());
  const dsp::Signal& filters = delivery->design->solution().filters;
  v1::FilterChunk chunk;
  chunk.set_revision(delivery->order->revision);
  chunk.set_sample_rate(delivery->order->brief->problem.sample_rate);
  chunk.set_loudspeakers(filters.channels());
  for (int index = 0; index < filters.channels(); ++index) {
    chunk.set_loudspeaker(index);
    chunk.mutable_taps()->Assign(filters.channel(index).begin(), filters.channel(index).end());
    RETURN_IF_ERROR(Sent(send(chunk)));
  }
  return absl::OkStatus();
}

absl::Status SendStatus(Daemon& daemon, const v1::WatchStatusRequest& request,
                        const GaveUp& gave_up, const Sender<v1::Status>& send) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kLongestSleep(100);
  const double seconds = request.interval_seconds() == 0 ? 0.1 : request.interval_seconds();
  RETURN_IF_ERROR(CheckRange("interval_seconds", seconds, 0.02, 60));
  const auto interval =
      std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
  Clock::time_point due = Clock::now();
  while (!gave_up()) {
    if (Clock::now() >= due) {
      if (!send(daemon.Describe())) break;
      due = std::max(due + interval, Clock::now());
    }
    std::this_thread::sleep_until(std::min(due, Clock::now() + kLongestSleep));
  }
  return absl::UnavailableError("the stream was closed");
}

}  // namespace zoned::server
