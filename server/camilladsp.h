// A configuration with which CamillaDSP 3 plays a scene's filters.

#ifndef ZONED_SERVER_CAMILLADSP_H_
#define ZONED_SERVER_CAMILLADSP_H_

#include <string>

#include "server/plan.h"

namespace zoned::server {

inline constexpr char kCamillaDspFile[] = "camilladsp.yml";

// It takes a program on each input, and finds PROGRAM.wav beside itself. The plan has a program.
std::string CamillaDspConfiguration(const Plan& plan, double master_gain_db);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CAMILLADSP_H_
