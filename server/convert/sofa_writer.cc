#include <netcdf.h>

#include <array>
#include <ctime>
#include <map>
#include <vector>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/convert/formats.h"
#include "server/version.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;
using Attributes = std::vector<std::pair<const char*, std::string>>;

std::string Now() {
  const std::time_t now = std::time(nullptr);
  std::tm parts = {};
  std::array<char, 32> text = {};
  std::strftime(text.data(), text.size(), "%F %T", gmtime_r(&now, &parts));
  return text.data();
}

// At the origin if they are unknown.
std::vector<double> Coordinates(const google::protobuf::RepeatedPtrField<v1::Vector3>& positions,
                                size_t count) {
  std::vector<double> values;
  for (const v1::Vector3& each : positions)
    values.insert(values.end(), {each.x(), each.y(), each.z()});
  values.resize(3 * count);
  return values;
}

// After a failure the calls that follow fail too, or do no harm, so only the first is kept.
class SofaWriter final : public ResponseSink {
 public:
  explicit SofaWriter(const fs::path& path) {
    Note(nc_create(path.c_str(), NC_NETCDF4 | NC_CLOBBER, &file_));
  }

  absl::Status Begin(const v1::Calibration& layout) override {
    const std::string version(Version());
    Describe(NC_GLOBAL, {{"Conventions", "SOFA"},
                         {"Version", "2.1"},
                         {"SOFAConventions", "GeneralFIR-E"},
                         {"SOFAConventionsVersion", "2.0"},
                         {"APIName", "zoned"},
                         {"APIVersion", version},
                         {"AuthorContact", ""},
                         {"Comment", ""},
                         {"DataType", "FIR-E"},
                         {"License", "No license provided, ask the author for permission"},
                         {"Organization", ""},
                         {"RoomType", "reverberant"},
                         {"RoomDescription", layout.id()},
                         {"DateCreated", Now()},
                         {"DateModified", Now()},
                         {"Title", layout.id()}});
    const size_t receivers = layout.microphones();
    const size_t emitters = layout.loudspeakers();
    const size_t frames = layout.frames();
    for (const auto& [name, length] : std::map<std::string, size_t>{
             {"I", 1}, {"C", 3}, {"M", 1}, {"R", receivers}, {"E", emitters}, {"N", frames}})
      Note(nc_def_dim(file_, name.c_str(), length, &dimensions_[name[0]]));
    const Attributes place = {{"Type", "cartesian"}, {"Units", "metre"}};
    Put("ListenerPosition", "IC", place, {0, 0, 0});
    Put("SourcePosition", "IC", place, {0, 0, 0});
    Put("ReceiverPosition", "RCI", place, Coordinates(layout.microphone_positions(), receivers));
    Put("EmitterPosition", "ECI", place, Coordinates(layout.loudspeaker_positions(), emitters));
    Put("Data.SamplingRate", "I", {{"Units", "hertz"}}, {1.0 * layout.sample_rate()});
    Put("Data.Delay", "MRE", {},
        std::vector(receivers * emitters, layout.start_seconds() * layout.sample_rate()));
    if (layout.has_temperature_celsius())
      Put("RoomTemperature", "I", {{"Units", "kelvin"}}, {layout.temperature_celsius() + 273.15});
    data_ = Define("Data.IR", "MRNE");
    Note(nc_def_var_chunking(file_, data_, NC_CHUNKED,
                             std::array<size_t, 4>{1, 1, frames, 1}.data()));
    return Outcome();
  }

  absl::Status Add(int loudspeaker, int microphone, std::span<const float> samples) override {
    const std::array<size_t, 4> start = {0, static_cast<size_t>(microphone), 0,
                                         static_cast<size_t>(loudspeaker)};
    const std::array<size_t, 4> count = {1, 1, samples.size(), 1};
    Note(nc_put_vara_float(file_, data_, start.data(), count.data(), samples.data()));
    return Outcome();
  }

  absl::Status Close() {
    Note(nc_close(file_));
    return Outcome();
  }

 private:
  void Note(int error) {
    if (error_ == NC_NOERR) error_ = error;
  }

  absl::Status Outcome() const {
    if (error_ == NC_NOERR) return absl::OkStatus();
    return absl::FailedPreconditionError(
        absl::StrFormat("the SOFA file cannot be written (%s); check its folder and the free space",
                        nc_strerror(error_)));
  }

  void Describe(int variable, const Attributes& attributes) {
    for (const auto& [name, text] : attributes)
      Note(nc_put_att_text(file_, variable, name, text.size(), text.data()));
  }

  int Define(const char* name, std::string_view letters) {
    std::vector<int> ids;
    for (const char letter : letters) ids.push_back(dimensions_[letter]);
    int variable = 0;
    Note(nc_def_var(file_, name, NC_DOUBLE, std::ssize(ids), ids.data(), &variable));
    return variable;
  }

  void Put(const char* name, std::string_view letters, const Attributes& attributes,
           const std::vector<double>& values) {
    const int variable = Define(name, letters);
    Describe(variable, attributes);
    if (error_ == NC_NOERR) Note(nc_put_var_double(file_, variable, values.data()));
  }

  int file_ = -1;
  int data_ = 0;
  int error_ = NC_NOERR;
  std::map<char, int> dimensions_;
};

}  // namespace

absl::Status WriteSofa(const fs::path& file,
                       const std::function<absl::Status(ResponseSink&)>& fill) {
  const fs::path partial = file.string() + ".partial";
  SofaWriter writer(partial);
  absl::Status status = fill(writer);
  status.Update(writer.Close());
  std::error_code error;
  if (status.ok()) fs::rename(partial, file, error);
  if (error)
    status = absl::FailedPreconditionError("the SOFA file cannot be written: " + error.message());
  fs::remove(partial, error);
  return status;
}

}  // namespace zoned::server
