#include "server/calibration/meshrir.h"

#include <map>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

// The stem in lower case and without leading zeros, or nothing for a name of another kind.
std::optional<std::string> RoleOf(const std::string& name) {
  const std::string stem = absl::AsciiStrToLower(name.substr(0, name.rfind('.')));
  if (stem == "pos_mic" || stem == "pos_src") return stem;
  uint32_t number = 0;
  if (stem.starts_with("ir_") && absl::SimpleAtoi(stem.substr(3), &number))
    return "ir_" + std::to_string(number);
  return std::nullopt;
}

struct Loaded {
  // `wanted` has -1 for a length that may be any. A vector stands for a single row.
  absl::Status CheckShape(const std::vector<int64_t>& wanted, const std::string& meaning) {
    if (array.shape.size() == 1) array.shape.insert(array.shape.begin(), 1);
    bool fits = array.shape.size() == wanted.size();
    for (size_t i = 0; fits && i < wanted.size(); ++i)
      fits = array.shape[i] > 0 && (wanted[i] < 0 || wanted[i] == array.shape[i]);
    if (fits) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrFormat("%s has the shape (%s); give %s", name,
                                                      absl::StrJoin(array.shape, ", "), meaning));
  }

  // The values along the last axis, at the other indices. `middle` is 0 for a matrix.
  template <typename T>
  std::vector<T> Row(int64_t first, int64_t middle = 0) const {
    const int64_t middles = array.shape.size() > 2 ? array.shape[1] : 1;
    std::vector<T> row(array.shape.back());
    const int64_t start = array.column_major ? first + middle * array.shape[0]
                                             : (first * middles + middle) * std::ssize(row);
    const int64_t step = array.column_major ? array.shape[0] * middles : 1;
    for (int64_t n = 0; n < std::ssize(row); ++n) row[n] = array.values[start + n * step];
    return row;
  }

  std::string name;
  Array array;
};

class Files {
 public:
  Files(fs::path folder, const std::string& any_name, const ArrayReader& read)
      : folder_(std::move(folder)), extension_(fs::path(any_name).extension()), read_(read) {}

  absl::Status Add(const std::string& role, const std::string& name) {
    const auto [entry, added] = names_.emplace(role, name);
    if (added) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrFormat("%s and %s stand for the same file; keep one",
                                                      Quoted(entry->second), Quoted(name)));
  }

  absl::StatusOr<Loaded> Load(const std::string& role, const std::string& variable) const {
    RETURN_IF_ERROR(CheckPresent(role));
    const std::string& name = names_.at(role);
    absl::StatusOr<Array> array = read_(folder_ / name, variable);
    RETURN_IF_ERROR(Prefixed(Unquoted(name) + ": ", array.status()));
    return Loaded{Unquoted(name) + (RoleOf(name) ? "" : ": " + variable), *std::move(array)};
  }

  absl::StatusOr<std::vector<solvers::Vec3>> Positions(const std::string& role, int most) const {
    ASSIGN_OR_RETURN(Loaded loaded, Load(role, role));
    RETURN_IF_ERROR(loaded.CheckShape({-1, 3}, "a row of x, y and z in metres for each"));
    RETURN_IF_ERROR(CheckCount(loaded.name, loaded.array.shape[0], most));
    std::vector<solvers::Vec3> positions;
    for (int index = 0; index < loaded.array.shape[0]; ++index) {
      const std::vector<double> row = loaded.Row<double>(index);
      positions.push_back({row[0], row[1], row[2]});
    }
    return positions;
  }

  // Before any is read, since that can take minutes.
  absl::Status CheckResponses(int microphones) const {
    std::map<std::string, std::string> rest = names_;
    for (int index = 0; index < microphones; ++index) {
      RETURN_IF_ERROR(CheckPresent("ir_" + std::to_string(index)));
      rest.erase("ir_" + std::to_string(index));
    }
    if (!rest.begin()->first.starts_with("ir_")) return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrFormat("%s has no row in pos_mic%s, which lists microphones 0 to %d",
                        Unquoted(rest.begin()->second), extension_, microphones - 1));
  }

 private:
  absl::Status CheckPresent(const std::string& role) const {
    if (names_.contains(role)) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s%s is missing; this layout has pos_mic, pos_src, and ir_0, ir_1 and so on for each "
        "microphone",
        role, extension_));
  }

  const fs::path folder_;
  const std::string extension_;
  const ArrayReader& read_;
  std::map<std::string, std::string> names_;
};

}  // namespace

bool IsMeshRirName(const std::string& name) { return RoleOf(name).has_value(); }

absl::Status ReadMeshRir(const fs::path& folder, const std::vector<std::string>& names,
                         const ArrayReader& read, v1::Calibration layout, ResponseSink& sink) {
  if (layout.sample_rate() == 0) {
    layout.set_sample_rate(48000);
    layout.add_notes("no rate is stated, so it is taken to be MeshRIR's");
  }
  Files files(folder, names[0], read);
  const bool single = !IsMeshRirName(names[0]);
  for (const std::string& name : names)
    RETURN_IF_ERROR(files.Add(RoleOf(name).value_or("ir_0"), name));
  for (const char* role : {"pos_src", "pos_mic"}) {
    if (single) RETURN_IF_ERROR(files.Add(role, names[0]));
  }
  ASSIGN_OR_RETURN(const auto loudspeakers, files.Positions("pos_src", kMaxLoudspeakers));
  ASSIGN_OR_RETURN(const auto microphones, files.Positions("pos_mic", kMaxMicrophones));
  layout.set_loudspeakers(std::ssize(loudspeakers));
  layout.set_microphones(std::ssize(microphones));
  SetPositions(loudspeakers, microphones, layout);
  if (!single) RETURN_IF_ERROR(files.CheckResponses(layout.microphones()));

  const int per_file = single ? layout.microphones() : 1;
  for (int first = 0; first < layout.microphones(); first += per_file) {
    ASSIGN_OR_RETURN(Loaded loaded, files.Load("ir_" + std::to_string(first), "ir"));
    std::vector<int64_t> shape = {layout.loudspeakers(), first == 0 ? -1 : layout.frames()};
    if (per_file > 1) shape.insert(shape.begin() + 1, per_file);
    RETURN_IF_ERROR(loaded.CheckShape(
        shape, absl::StrFormat("(%d sources, %s%ssamples)", layout.loudspeakers(),
                               per_file > 1 ? std::to_string(per_file) + " microphones, " : "",
                               first == 0 ? "" : std::to_string(layout.frames()) + " ")));
    if (first == 0) {
      layout.set_frames(loaded.array.shape.back());
      RETURN_IF_ERROR(sink.Begin(layout));
    }
    for (int path = 0; path < layout.loudspeakers() * per_file; ++path) {
      RETURN_IF_ERROR(Prefixed(loaded.name + ": ",
                               sink.Add(path / per_file, first + path % per_file,
                                        loaded.Row<float>(path / per_file, path % per_file))));
    }
  }
  return absl::OkStatus();
}

}  // namespace zoned::server
