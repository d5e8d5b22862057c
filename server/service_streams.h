// The calls of zoned.v1.Zoned that send or take a stream.

#ifndef ZONED_SERVER_SERVICE_STREAMS_H_
#define ZONED_SERVER_SERVICE_STREAMS_H_

#include <functional>
#include <memory>

#include "server/daemon.h"

namespace zoned::server {

// Each returns false once the stream has ended.
template <typename Message>
using Sender = std::function<bool(const Message&)>;
using UploadReader = std::function<bool(v1::UploadCalibrationRequest&)>;

// `head` gets the first message, without its data.
absl::StatusOr<v1::Calibration> ReceiveCalibration(Daemon& daemon, const UploadReader& read,
                                                   const GaveUp& gave_up,
                                                   v1::UploadCalibrationRequest& head);
absl::Status SendMeasurement(Daemon& daemon, const v1::MeasureRoomRequest& request,
                             const GaveUp& gave_up, const Sender<v1::MeasureRoomResponse>& send);
absl::Status SendFiles(const absl::StatusOr<std::unique_ptr<Upload>>& files,
                       const Sender<v1::FileChunk>& send);
absl::Status SendFilters(const absl::StatusOr<Delivery>& delivery,
                         const Sender<v1::FilterChunk>& send);
absl::Status SendStatus(Daemon& daemon, const v1::WatchStatusRequest& request,
                        const GaveUp& gave_up, const Sender<v1::Status>& send);

}  // namespace zoned::server

#endif  // ZONED_SERVER_SERVICE_STREAMS_H_
