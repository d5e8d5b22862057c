#include "server/convert/sofa_geometry.h"

#include <cmath>
#include <map>
#include <numbers>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/vectors.h"

namespace zoned::server {
namespace {

using solvers::Vec3;

struct Vectors {
  Vec3 At(NetcdfIndices indices) const {
    if (variable.values.empty()) return usual;
    const auto along = [&](size_t axis) {
      indices['C'] = axis;
      return variable.At(indices);
    };
    const Vec3 given = {along(0), along(1), along(2)};
    if (!spherical) return given;
    const double azimuth = given.x * std::numbers::pi / 180;
    const double elevation = given.y * std::numbers::pi / 180;
    return given.z * Vec3{std::cos(azimuth) * std::cos(elevation),
                          std::sin(azimuth) * std::cos(elevation), std::sin(elevation)};
  }

  // For a variable that the file lacks.
  Vec3 usual;
  NetcdfVariable variable;
  bool spherical = false;
};

// `typed_by` has the attributes, since an up vector takes its view's.
absl::StatusOr<Vectors> ReadVectors(const NetcdfFile& file, const std::string& name,
                                    const std::string& typed_by, const NetcdfIndices& lengths,
                                    Vec3 usual) {
  Vectors vectors = {usual};
  if (!file.Has(name)) return vectors;
  const std::string type = absl::AsciiStrToLower(file.Attribute(typed_by, "Type"));
  const std::string units = absl::AsciiStrToLower(file.Attribute(typed_by, "Units"));
  vectors.spherical = type == "spherical";
  if (!vectors.spherical && !type.empty() && type != "cartesian") {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s has the Type %s; zoned takes cartesian or spherical", name, Quoted(type)));
  }
  const std::string last_unit = units.substr(units.find_last_of(", ") + 1);
  const bool in_metres = last_unit == "m" || last_unit.starts_with("met");
  if (!units.empty() && (!in_metres || vectors.spherical != absl::StrContains(units, "deg"))) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s has the Units %s; give \"%s\"", name, Quoted(units),
                        vectors.spherical ? "degree, degree, metre" : "metre"));
  }
  ASSIGN_OR_RETURN(vectors.variable, file.Load(name, lengths));
  if (vectors.variable.Length('C') != 3)
    return absl::InvalidArgumentError(name + " lacks the dimension C of three coordinates");
  return vectors;
}

Vec3 Cross(Vec3 a, Vec3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

// x is the view, and z is up. A view that is zero or straight up says nothing.
Vec3 Turned(Vec3 local, Vec3 view, Vec3 up) {
  const Vec3 left = Cross(up, view);
  if (Length(left) < 1e-9) return local;
  const Vec3 x = (1 / Length(view)) * view;
  const Vec3 y = (1 / Length(left)) * left;
  return local.x * x + local.y * y + local.z * Cross(x, y);
}

}  // namespace

absl::StatusOr<SofaSide> ReadSofaSide(const NetcdfFile& file, const std::string& body,
                                      const std::string& part, const NetcdfIndices& lengths) {
  const char letter = part[0];
  const NetcdfIndices of_body = {{'M', lengths.at('M')}, {'C', 3}};
  NetcdfIndices of_part = of_body;
  of_part[letter] = lengths.at(letter);
  ASSIGN_OR_RETURN(const Vectors places,
                   ReadVectors(file, body + "Position", body + "Position", of_body, {}));
  ASSIGN_OR_RETURN(const Vectors views,
                   ReadVectors(file, body + "View", body + "View", of_body, {1, 0, 0}));
  ASSIGN_OR_RETURN(const Vectors ups,
                   ReadVectors(file, body + "Up", body + "View", of_body, {0, 0, 1}));
  ASSIGN_OR_RETURN(const Vectors parts,
                   ReadVectors(file, part + "Position", part + "Position", of_part, {}));
  SofaSide side;
  std::map<std::vector<int64_t>, int> known;
  for (size_t measurement = 0; measurement < lengths.at('M'); ++measurement) {
    std::vector<Vec3> positions;
    std::vector<int64_t> tenths_of_millimetres;
    for (size_t index = 0; index < lengths.at(letter); ++index) {
      const NetcdfIndices at = {{'M', measurement}, {letter, index}};
      const Vec3 position = places.At(at) + Turned(parts.At(at), views.At(at), ups.At(at));
      RETURN_IF_ERROR(CheckPosition(part + "Position", positions.emplace_back(position)));
      for (const double metres : {position.x, position.y, position.z})
        tenths_of_millimetres.push_back(std::llround(1e4 * metres));
    }
    const auto [entry, is_new] = known.emplace(tenths_of_millimetres, side.poses);
    side.pose_of.push_back(entry->second);
    if (!is_new) continue;
    ++side.poses;
    side.positions.insert(side.positions.end(), positions.begin(), positions.end());
  }
  return side;
}

}  // namespace zoned::server
