// What each request does to the settings. An edit finds what the request names; whether the result
// makes sense is for Plan::From() to say.

#ifndef ZONED_SERVER_EDITS_H_
#define ZONED_SERVER_EDITS_H_

#include "absl/status/status.h"
#include "server/settings.h"
#include "server/venue.h"
#include "zoned/v1/zoned.pb.h"

namespace zoned::server {

// A copy of the stored settings, with their room.
struct Draft {
  Settings settings;
  const Venue& venue;
};

absl::Status Edit(const v1::ApplySceneRequest& request, Draft& draft);
absl::Status Edit(const v1::CreateZoneRequest& request, Draft& draft);
absl::Status Edit(const v1::UpdateZoneRequest& request, Draft& draft);
absl::Status Edit(const v1::MoveZoneRequest& request, Draft& draft);
absl::Status Edit(const v1::DeleteZoneRequest& request, Draft& draft);
absl::Status Edit(const v1::CreateProgramRequest& request, Draft& draft);
absl::Status Edit(const v1::UpdateProgramRequest& request, Draft& draft);
absl::Status Edit(const v1::DeleteProgramRequest& request, Draft& draft);
absl::Status Edit(const v1::SetTargetsRequest& request, Draft& draft);
absl::Status Edit(const v1::TuneZoneRequest& request, Draft& draft);
absl::Status Edit(const v1::UpdateDesignRequest& request, Draft& draft);
absl::Status Edit(const v1::UpdateChannelRequest& request, Draft& draft);
absl::Status Edit(const v1::SelectCalibrationRequest& request, Draft& draft);

// Checks its result too, as the master is no part of a plan.
absl::Status Edit(const v1::UpdateMasterRequest& request, v1::Master& master);

}  // namespace zoned::server

#endif  // ZONED_SERVER_EDITS_H_
