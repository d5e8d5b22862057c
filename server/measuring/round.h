// Measures one round: each loudspeaker in turn, at all microphones at once.

#ifndef ZONED_SERVER_MEASURING_ROUND_H_
#define ZONED_SERVER_MEASURING_ROUND_H_

#include <filesystem>

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"
#include "server/playback.h"

namespace zoned::server {

struct Round {
  Responses responses;
  v1::RoundReport report;
};

// A large round is kept in `scratch`.
absl::StatusOr<Round> MeasureRound(const v1::MeasureRoomRequest& request, const Plan& plan,
                                   Playback& playback, const std::filesystem::path& scratch,
                                   const Progress& progress);

}  // namespace zoned::server

#endif  // ZONED_SERVER_MEASURING_ROUND_H_
