#include "server/demo.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/vectors.h"

namespace zoned::server {
namespace {

constexpr double kEarHeight = 1.2;

void AddRoom(int loudspeakers, v1::Room& room) {
  constexpr double kRadius = 1.6;
  v1::Shoebox& shoebox = *room.mutable_shoebox();
  *shoebox.mutable_corner() = ToProto({-2.9, -2.3, 0});
  *shoebox.mutable_size() = ToProto({6, 5, 2.8});
  shoebox.set_absorption(0.7);
  shoebox.set_max_order(2);
  const auto to_millimetres = [](double metres) { return std::round(1000 * metres) / 1000 + 0.0; };
  for (int index = 0; index < loudspeakers; ++index) {
    const double angle = 2 * std::numbers::pi * index / loudspeakers;
    *room.add_loudspeakers()->mutable_position() =
        ToProto({to_millimetres(kRadius * std::cos(angle)),
                 to_millimetres(kRadius * std::sin(angle)), kEarHeight});
  }
}

void AddZone(const char* id, const char* name, double x, v1::Scene& scene) {
  v1::Zone& zone = *scene.add_zones();
  zone.set_id(id);
  zone.set_display_name(name);
  *zone.mutable_circle()->mutable_center() = ToProto({x, 0, kEarHeight});
  zone.mutable_circle()->set_radius(0.15);
}

v1::Source& AddProgram(const char* id, const char* name, const char* loud_zone, v1::Scene& scene) {
  v1::Program& program = *scene.add_programs();
  program.set_id(id);
  program.set_display_name(name);
  for (const v1::Zone& zone : scene.zones()) {
    v1::Target& target = *program.add_targets();
    target.set_zone(zone.id());
    target.set_amplitude(zone.id() == loud_zone ? 1 : 0);
  }
  return *program.mutable_source();
}

}  // namespace

v1::Scene DemoScene(const render::DeviceInfo& device) {
  v1::Scene scene;
  const std::vector<int>& rates = device.sample_rates_hz;
  scene.set_sample_rate(rates.empty() || std::ranges::count(rates, 48000) > 0 ? 48000 : rates[0]);
  AddRoom(std::clamp(device.outputs, 1, 32), *scene.mutable_room());
  AddZone("a", "Sofa", -0.6, scene);
  AddZone("b", "Desk", 0.6, scene);
  AddProgram("melody", "A tune", "a", scene).mutable_melody();
  AddProgram("noise", "Pink noise", "b", scene).mutable_noise();
  v1::Design& design = *scene.mutable_design();
  design.set_taps(2048);
  design.mutable_band()->set_low_hz(150);
  design.mutable_band()->set_high_hz(3000);
  return scene;
}

bool IsDemo(const v1::Scene& scene) {
  const render::DeviceInfo device = {.outputs = scene.room().loudspeakers_size(),
                                     .sample_rates_hz = {scene.sample_rate()}};
  return scene.SerializeAsString() == DemoScene(device).SerializeAsString();
}

}  // namespace zoned::server
