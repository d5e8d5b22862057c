// Predicts a program's level over the whole room.

#ifndef ZONED_SERVER_LEVEL_MAP_H_
#define ZONED_SERVER_LEVEL_MAP_H_

#include "absl/status/statusor.h"
#include "server/playback.h"
#include "zoned/v1/field.pb.h"

namespace zoned::server {

// `delivery` has the program's filters. The work is done at the lowest priority and off the pool,
// so it takes only the time that designs leave.
absl::StatusOr<v1::LevelMap> MapLevels(const v1::GetLevelMapRequest& request, const Plan& plan,
                                       const Delivery& delivery, const GaveUp& gave_up);

}  // namespace zoned::server

#endif  // ZONED_SERVER_LEVEL_MAP_H_
