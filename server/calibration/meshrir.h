// Reads a set in the layout of MeshRIR (Koyama et al. 2021), from NPY or MAT files.

#ifndef ZONED_SERVER_CALIBRATION_MESHRIR_H_
#define ZONED_SERVER_CALIBRATION_MESHRIR_H_

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/calibration/npy.h"
#include "server/calibration/responses.h"

namespace zoned::server {

// Only a MAT file names its arrays.
using ArrayReader =
    std::function<absl::StatusOr<Array>(const std::filesystem::path&, const std::string& variable)>;

// Whether it is pos_mic, pos_src or ir_<number>, with any extension and in any letter case.
bool IsMeshRirName(const std::string& name);

// `names` are of that kind and have one extension. Or there is one file, which has all three
// variables, with `ir` as (source, microphone, sample). `layout` has any known sample rate.
absl::Status ReadMeshRir(const std::filesystem::path& folder, const std::vector<std::string>& names,
                         const ArrayReader& read, v1::Calibration layout, ResponseSink& sink);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_MESHRIR_H_
