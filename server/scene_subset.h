// Cuts a scene and its measurement down to some of their loudspeakers.

#ifndef ZONED_SERVER_SCENE_SUBSET_H_
#define ZONED_SERVER_SCENE_SUBSET_H_

#include <span>
#include <string>
#include <vector>

#include "solvers/measured_room.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::server {

// Loudspeaker i of the result is `chosen[i]`, and every index follows. Loudspeakers stay on their
// device channels if they are measured or the scene wires any; otherwise they take the first ones.
// Adds a warning for each option of a method that cannot be kept.
v1::Scene SceneWithOnly(std::span<const int> chosen, v1::Scene scene,
                        std::vector<std::string>& warnings);

solvers::Measurement MeasurementWithOnly(std::span<const int> chosen,
                                         const solvers::Measurement& measurement);

}  // namespace zoned::server

#endif  // ZONED_SERVER_SCENE_SUBSET_H_
