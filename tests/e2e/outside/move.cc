// Moves zone "a" of the daemon at $ZONED_SERVER, and prints the revision that is then audible.

#include <iostream>

#include "client/client.h"
#include "proto/json.h"

int main() {
  const absl::StatusOr<zoned::client::Client> daemon = zoned::client::Client::Create();
  if (!daemon.ok()) return 1;
  zoned::v1::MoveZoneRequest request;
  request.set_id("a");
  request.set_x(0.25);
  const absl::StatusOr<zoned::v1::Change> change = daemon->MoveZone(request);
  if (!change.ok() || !daemon->WaitAudible(change->revision()).ok()) return 1;
  std::cout << zoned::ToJson(*change);
}
