// The scene that is served when no other has been given.

#ifndef ZONED_SERVER_DEMO_H_
#define ZONED_SERVER_DEMO_H_

#include "render/devices.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::server {

// A ring of loudspeakers in a simulated room, with a tune in one zone and noise in the other.
// It has no more loudspeakers than the device has outputs, so that a new array can start with it
// and be measured.
v1::Scene DemoScene(const render::DeviceInfo& device);

// Whether it is the demo for some device, unchanged.
bool IsDemo(const v1::Scene& scene);

}  // namespace zoned::server

#endif  // ZONED_SERVER_DEMO_H_
