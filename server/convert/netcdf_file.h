// A netCDF file for reading, whose variables are indexed by the names of their dimensions.

#ifndef ZONED_SERVER_CONVERT_NETCDF_FILE_H_
#define ZONED_SERVER_CONVERT_NETCDF_FILE_H_

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace zoned::server {

// By dimension. SOFA names each by one letter.
using NetcdfIndices = std::map<char, size_t>;

struct NetcdfVariable {
  // 1 for a dimension that it lacks.
  size_t Length(char dimension) const;
  // A dimension of length 1 serves any index. Only after NetcdfFile::Load().
  double At(const NetcdfIndices& indices) const;

  std::string name;
  int id = 0;
  std::string dimensions;
  std::vector<size_t> lengths;
  std::vector<double> values;
};

// It stays open until the process ends.
class NetcdfFile {
 public:
  static absl::StatusOr<NetcdfFile> Open(const std::filesystem::path& path);

  bool Has(const std::string& variable) const;
  // Without its values.
  absl::StatusOr<NetcdfVariable> Find(const std::string& variable) const;
  // With them. Fails if it has a dimension longer than 1 that is not in `lengths` with that length.
  absl::StatusOr<NetcdfVariable> Load(const std::string& variable,
                                      const NetcdfIndices& lengths) const;
  // All of the dimensions that `indices` does not name, in the file's order.
  absl::Status Read(const NetcdfVariable& variable, const NetcdfIndices& indices,
                    std::span<float> values) const;
  // Of the file itself if `variable` is empty. Empty if there is none.
  std::string Attribute(const std::string& variable, const char* attribute) const;

 private:
  explicit NetcdfFile(int id) : id_(id) {}

  int id_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CONVERT_NETCDF_FILE_H_
