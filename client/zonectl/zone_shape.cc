#include "client/zonectl/zone_shape.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace zoned::zonectl {
namespace {

using Indices = google::protobuf::RepeatedField<int32_t>;
using Positions = google::protobuf::RepeatedPtrField<v1::Vector3>;

v1::Vector3 Position(double x, double y, double z) {
  v1::Vector3 position;
  position.set_x(x);
  position.set_y(y);
  position.set_z(z);
  return position;
}

std::optional<v1::Vector3> Mean(const Positions& positions) {
  if (positions.empty()) return std::nullopt;
  // Summing offsets from the first keeps a shared coordinate, such as the height, exact.
  const v1::Vector3& first = positions[0];
  double x = 0;
  double y = 0;
  double z = 0;
  for (const v1::Vector3& position : positions) {
    x += (position.x() - first.x()) / positions.size();
    y += (position.y() - first.y()) / positions.size();
    z += (position.z() - first.z()) / positions.size();
  }
  return Position(first.x() + x, first.y() + y, first.z() + z);
}

absl::Status ReadPositions(const Arguments& arguments, const std::string& option, double height_m,
                           Positions& positions) {
  for (const std::string& text : arguments.Texts(option)) {
    std::vector<double> coordinates;
    for (const absl::string_view part : absl::StrSplit(text, ',')) {
      const absl::StatusOr<double> number = ParseNumber(option, std::string{part});
      if (!number.ok()) return number.status();
      coordinates.push_back(*number);
    }
    if (coordinates.size() == 2) coordinates.push_back(height_m);
    if (coordinates.size() != 3) {
      return UsageError(absl::StrCat(option, ": expected X,Y or X,Y,Z, found \"", text, "\""));
    }
    *positions.Add() = Position(coordinates[0], coordinates[1], coordinates[2]);
  }
  return absl::OkStatus();
}

void ReadIndices(const Arguments& arguments, const std::string& option, Indices& indices) {
  indices.Clear();
  const int count = static_cast<int>(arguments.Texts(option).size());
  for (int i = 0; i < count; ++i) indices.Add(arguments.Index(option, i));
}

absl::Status ReplaceShape(const Arguments& arguments, const std::string& option, double height_m,
                          v1::Zone& zone) {
  const auto number = [&](int index) { return arguments.Number(option, index); };
  zone.clear_shape();
  if (option == "--circle") {
    *zone.mutable_circle()->mutable_center() = Position(number(0), number(1), height_m);
    zone.mutable_circle()->set_radius(number(2));
  } else if (option == "--rectangle") {
    *zone.mutable_rectangle()->mutable_center() = Position(number(0), number(1), height_m);
    zone.mutable_rectangle()->set_width(number(2));
    zone.mutable_rectangle()->set_depth(number(3));
  } else if (option == "--sphere") {
    *zone.mutable_sphere()->mutable_center() = Position(number(0), number(1), number(2));
    zone.mutable_sphere()->set_radius(number(3));
  } else if (option == "--polygon") {
    return ReadPositions(arguments, option, height_m, *zone.mutable_polygon()->mutable_vertices());
  } else if (option == "--points") {
    return ReadPositions(arguments, option, height_m, *zone.mutable_points()->mutable_positions());
  } else {
    ReadIndices(arguments, option, *zone.mutable_microphones()->mutable_control());
  }
  return absl::OkStatus();
}

// Moves a shape up or down as a whole. Returns false if it has no height.
bool SetHeight(double height_m, v1::Zone& zone) {
  const std::optional<v1::Vector3> center = ShapeCenter(zone);
  if (!center) return false;
  const auto lift = [&](Positions& positions) {
    for (v1::Vector3& position : positions) position.set_z(position.z() - center->z() + height_m);
  };
  if (zone.has_circle()) zone.mutable_circle()->mutable_center()->set_z(height_m);
  if (zone.has_rectangle()) zone.mutable_rectangle()->mutable_center()->set_z(height_m);
  if (zone.has_sphere()) zone.mutable_sphere()->mutable_center()->set_z(height_m);
  if (zone.has_polygon()) lift(*zone.mutable_polygon()->mutable_vertices());
  if (zone.has_points()) lift(*zone.mutable_points()->mutable_positions());
  return true;
}

// Returns false if the option does not suit the zone's shape.
bool AdjustShape(const Arguments& arguments, const std::string& option, v1::Zone& zone) {
  if (option == "--height") return SetHeight(arguments.Number(option), zone);
  if (option == "--radius" && zone.has_circle()) {
    zone.mutable_circle()->set_radius(arguments.Number(option));
  } else if (option == "--radius" && zone.has_sphere()) {
    zone.mutable_sphere()->set_radius(arguments.Number(option));
  } else if (option == "--rotation" && zone.has_rectangle()) {
    zone.mutable_rectangle()->set_rotation_degrees(arguments.Number(option));
  } else if (option == "--validation" && zone.has_microphones()) {
    ReadIndices(arguments, option, *zone.mutable_microphones()->mutable_validation());
  } else {
    return false;
  }
  return true;
}

}  // namespace

std::vector<Parameter> ShapeParameters() {
  return {
      {"--circle X Y RADIUS", "A horizontal disc, in metres", ValueType::kNumber},
      {"--rectangle X Y WIDTH DEPTH", "A horizontal rectangle around X, Y, in metres",
       ValueType::kNumber},
      {"--sphere X Y Z RADIUS", "A ball, in metres", ValueType::kNumber},
      {"--polygon X,Y...", "A horizontal polygon's vertices in order, in metres"},
      {"--points X,Y[,Z]...", "The control points themselves, in metres"},
      {"--microphones N...", "Control microphones of the calibration, from 0", ValueType::kIndex},
      {"--validation N...", "Microphones that only score the design", ValueType::kIndex},
      {"--height Z", "Of the centre, in metres. A new zone's default: the first zone's",
       ValueType::kNumber},
      {"--radius RADIUS", "Of a circle or sphere, in metres", ValueType::kNumber},
      {"--rotation DEGREES", "Of a rectangle, anticlockwise", ValueType::kNumber},
  };
}

absl::StatusOr<bool> EditShape(const Arguments& arguments, double height_m, v1::Zone& zone) {
  std::vector<std::string> shapes;
  for (const char* option :
       {"--circle", "--rectangle", "--sphere", "--polygon", "--points", "--microphones"}) {
    if (arguments.Has(option)) shapes.emplace_back(option);
  }
  if (shapes.size() > 1) {
    return UsageError(
        absl::StrCat("a zone has one shape; give only one of ", absl::StrJoin(shapes, ", ")));
  }
  bool edited = !shapes.empty();
  if (edited) {
    if (arguments.Has("--height")) height_m = arguments.Number("--height");
    absl::Status status = ReplaceShape(arguments, shapes[0], height_m, zone);
    if (!status.ok()) return status;
  }
  if (zone.shape_case() == v1::Zone::SHAPE_NOT_SET) {
    return UsageError("the zone needs a shape, such as --circle X Y RADIUS");
  }
  for (const char* option : {"--height", "--radius", "--rotation", "--validation"}) {
    if (!arguments.Has(option)) continue;
    if (!AdjustShape(arguments, option, zone)) {
      return UsageError(absl::StrCat(option, " does not apply to zone \"", zone.id(),
                                     "\", whose shape is ", ShapeName(zone)));
    }
    edited = true;
  }
  return edited;
}

std::string ShapeName(const v1::Zone& zone) {
  const auto* field = v1::Zone::descriptor()->FindFieldByNumber(zone.shape_case());
  return field == nullptr ? "" : field->name();
}

std::string ShapeSize(const v1::Zone& zone) {
  switch (zone.shape_case()) {
    case v1::Zone::kCircle:
      return absl::StrCat("radius ", zone.circle().radius(), " m");
    case v1::Zone::kSphere:
      return absl::StrCat("radius ", zone.sphere().radius(), " m");
    case v1::Zone::kRectangle: {
      const double degrees = zone.rectangle().rotation_degrees();
      return absl::StrCat(zone.rectangle().width(), " x ", zone.rectangle().depth(), " m",
                          degrees == 0 ? "" : absl::StrCat(" at ", degrees, " degrees"));
    }
    case v1::Zone::kPolygon:
      return absl::StrCat(zone.polygon().vertices_size(), " vertices");
    case v1::Zone::kPoints:
      return absl::StrCat(zone.points().positions_size(), " points");
    case v1::Zone::kMicrophones:
      return absl::StrCat(zone.microphones().control_size(), " control, ",
                          zone.microphones().validation_size(), " validation");
    default:
      return "";
  }
}

std::optional<v1::Vector3> ShapeCenter(const v1::Zone& zone) {
  if (zone.has_circle()) return zone.circle().center();
  if (zone.has_rectangle()) return zone.rectangle().center();
  if (zone.has_sphere()) return zone.sphere().center();
  return Mean(zone.has_polygon() ? zone.polygon().vertices() : zone.points().positions());
}

}  // namespace zoned::zonectl
