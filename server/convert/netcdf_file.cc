#include "server/convert/netcdf_file.h"

#include <netcdf.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

absl::Status Check(int error) {
  if (error == NC_NOERR) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "it is cut off, damaged or no SOFA file (%s); copy or export it again", nc_strerror(error)));
}

// netCDF gives a value near 1e37 for what was never written.
template <typename Values>
absl::Status CheckWritten(const std::string& name, const Values& values) {
  if (std::ranges::all_of(values, [](double value) { return std::abs(value) < 1e30; }))
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      name + " has values that are not finite or were never written; export it again");
}

}  // namespace

size_t NetcdfVariable::Length(char dimension) const {
  const size_t axis = dimensions.find(dimension);
  return axis == std::string::npos ? 1 : lengths[axis];
}

double NetcdfVariable::At(const NetcdfIndices& indices) const {
  size_t offset = 0;
  for (size_t axis = 0; axis < lengths.size(); ++axis)
    offset = offset * lengths[axis] + (lengths[axis] == 1 ? 0 : indices.at(dimensions[axis]));
  return values[offset];
}

absl::StatusOr<NetcdfFile> NetcdfFile::Open(const std::filesystem::path& path) {
  // A compressed chunk that does not fit is unpacked again for each response in it.
  constexpr size_t kCacheBytes = 256 << 20;
  constexpr size_t kCacheSlots = 10007;
  RETURN_IF_ERROR(Check(nc_set_chunk_cache(kCacheBytes, kCacheSlots, 0.75F)));
  int id = 0;
  RETURN_IF_ERROR(Check(nc_open(path.c_str(), NC_NOWRITE, &id)));
  // The older formats read as zeros where they are cut off.
  int format = 0;
  RETURN_IF_ERROR(Check(nc_inq_format(id, &format)));
  if (format != NC_FORMAT_NETCDF4 && format != NC_FORMAT_NETCDF4_CLASSIC)
    return absl::InvalidArgumentError("it is in netCDF 3; save it as netCDF 4, as SOFA demands");
  return NetcdfFile(id);
}

bool NetcdfFile::Has(const std::string& variable) const {
  int id = 0;
  return nc_inq_varid(id_, variable.c_str(), &id) == NC_NOERR;
}

absl::StatusOr<NetcdfVariable> NetcdfFile::Find(const std::string& variable) const {
  NetcdfVariable found = {variable};
  if (nc_inq_varid(id_, variable.c_str(), &found.id) != NC_NOERR)
    return absl::InvalidArgumentError("it has no variable " + variable);
  int rank = 0;
  RETURN_IF_ERROR(Check(nc_inq_varndims(id_, found.id, &rank)));
  std::vector<int> ids(rank);
  RETURN_IF_ERROR(Check(nc_inq_vardimid(id_, found.id, ids.data())));
  for (const int id : ids) {
    std::array<char, NC_MAX_NAME + 1> name = {};
    RETURN_IF_ERROR(Check(nc_inq_dim(id_, id, name.data(), &found.lengths.emplace_back())));
    found.dimensions += name[1] == '\0' ? absl::ascii_toupper(name[0]) : '?';
    if (found.lengths.back() == 0) return absl::InvalidArgumentError(variable + " is empty");
  }
  return found;
}

absl::StatusOr<NetcdfVariable> NetcdfFile::Load(const std::string& variable,
                                                const NetcdfIndices& lengths) const {
  constexpr int64_t kMostValues = 1 << 24;
  ASSIGN_OR_RETURN(NetcdfVariable found, Find(variable));
  int64_t count = 1;
  for (size_t axis = 0; axis < found.lengths.size(); ++axis) {
    const auto known = lengths.find(found.dimensions[axis]);
    if (found.lengths[axis] > 1 &&
        (known == lengths.end() || known->second != found.lengths[axis])) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s has the dimensions %s, which do not fit Data.IR", variable,
                          Quoted(found.dimensions)));
    }
    RETURN_IF_ERROR(CheckCount(variable, count *= found.lengths[axis], kMostValues));
  }
  found.values.resize(count);
  RETURN_IF_ERROR(Check(nc_get_var_double(id_, found.id, found.values.data())));
  RETURN_IF_ERROR(CheckWritten(variable, found.values));
  return found;
}

absl::Status NetcdfFile::Read(const NetcdfVariable& variable, const NetcdfIndices& indices,
                              std::span<float> values) const {
  std::vector<size_t> starts(variable.lengths.size());
  std::vector<size_t> counts = variable.lengths;
  for (size_t axis = 0; axis < counts.size(); ++axis) {
    if (!indices.contains(variable.dimensions[axis])) continue;
    starts[axis] = indices.at(variable.dimensions[axis]);
    counts[axis] = 1;
  }
  RETURN_IF_ERROR(
      Check(nc_get_vara_float(id_, variable.id, starts.data(), counts.data(), values.data())));
  return CheckWritten(variable.name, values);
}

std::string NetcdfFile::Attribute(const std::string& variable, const char* attribute) const {
  int id = NC_GLOBAL;
  nc_type type = NC_NAT;
  size_t length = 0;
  if ((!variable.empty() && nc_inq_varid(id_, variable.c_str(), &id) != NC_NOERR) ||
      nc_inq_att(id_, id, attribute, &type, &length) != NC_NOERR)
    return "";
  std::string text(length, '\0');
  if (type == NC_CHAR && nc_get_att_text(id_, id, attribute, text.data()) == NC_NOERR)
    return text.substr(0, text.find('\0'));
  char* value = nullptr;
  if (type != NC_STRING || length != 1 || nc_get_att_string(id_, id, attribute, &value) != NC_NOERR)
    return "";
  text = value != nullptr ? value : "";
  nc_free_string(1, &value);
  return text;
}

}  // namespace zoned::server
