// All that the daemon keeps across a restart, besides its calibrations and presets.

#ifndef ZONED_SERVER_SETTINGS_H_
#define ZONED_SERVER_SETTINGS_H_

#include <cstdint>
#include <string>

#include "zoned/v1/scene.pb.h"
#include "zoned/v1/status.pb.h"

namespace zoned::server {

struct Settings {
  // 0 until they have been stored.
  int64_t revision = 0;
  v1::Scene scene;
  v1::Master master;
  // The id of the selected calibration, or empty.
  std::string calibration;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_SETTINGS_H_
