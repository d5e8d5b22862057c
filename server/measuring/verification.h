// Plays a sweep through the filters, and sets what is heard beside what was predicted.

#ifndef ZONED_SERVER_MEASURING_VERIFICATION_H_
#define ZONED_SERVER_MEASURING_VERIFICATION_H_

#include "absl/status/statusor.h"
#include "server/calibration/progress.h"
#include "server/playback.h"
#include "server/snapshot.h"
#include "zoned/v1/measurement.pb.h"

namespace zoned::server {

// The newest filters must be those of `current`.
absl::StatusOr<v1::Verification> Verify(const v1::VerifyZonesRequest& request,
                                        const Snapshot& current, Playback& playback,
                                        const Progress& progress);

}  // namespace zoned::server

#endif  // ZONED_SERVER_MEASURING_VERIFICATION_H_
