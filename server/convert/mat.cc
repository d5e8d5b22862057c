#include <matio.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "server/convert/formats.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

// matio may log a failure and still return the array, with part of it missing.
bool complained = false;

void NoteComplaint(int level, char* /*message*/) { complained |= level <= MATIO_LOG_LEVEL_WARNING; }

// matio reads zeros past the end of a file of version 5. There, a header is followed by variables
// that each start with their type and their length.
bool IsWhole(const std::filesystem::path& path) {
  constexpr int64_t kHeaderBytes = 128;
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  const int64_t size = file.tellg();
  const bool big_endian = file.seekg(kHeaderBytes - 2).get() == 'M';
  int64_t end = kHeaderBytes;
  while (end + 8 <= size && file.seekg(end + 4)) {
    end += 8;
    for (int byte = 0; byte < 4; ++byte)
      end += int64_t{file.get() & 0xFF} << (big_endian ? 24 - 8 * byte : 8 * byte);
  }
  return end <= size;
}

template <typename T>
bool Take(const matvar_t& variable, Array& array) {
  if (variable.data == nullptr || variable.nbytes != array.values.size() * sizeof(T)) return false;
  std::copy_n(static_cast<const T*>(variable.data), array.values.size(), array.values.begin());
  return true;
}

}  // namespace

absl::StatusOr<Array> ReadMat(const std::filesystem::path& file, const std::string& variable) {
  const absl::Status damaged = absl::InvalidArgumentError(
      "it is cut off, damaged or no MAT file of version 5 or later; copy or save it again");
  Mat_LogInitFunc("zoned", NoteComplaint);
  complained = false;
  const std::unique_ptr<mat_t, decltype(&Mat_Close)> mat(Mat_Open(file.c_str(), MAT_ACC_RDONLY),
                                                         Mat_Close);
  if (mat == nullptr) return damaged;
  const mat_ft version = Mat_GetVersion(mat.get());
  if (version == MAT_FT_MAT4 || (version == MAT_FT_MAT5 && !IsWhole(file))) return damaged;
  const std::unique_ptr<matvar_t, decltype(&Mat_VarFree)> found(
      Mat_VarReadInfo(mat.get(), variable.c_str()), Mat_VarFree);
  if (complained) return damaged;
  if (found == nullptr) {
    return absl::NotFoundError(absl::StrFormat(
        "it has no variable %s, or is cut off; the variables are pos_mic, pos_src and ir",
        variable));
  }
  const auto take = found->class_type == MAT_C_DOUBLE   ? Take<double>
                    : found->class_type == MAT_C_SINGLE ? Take<float>
                    : found->class_type == MAT_C_INT64  ? Take<int64_t>
                    : found->class_type == MAT_C_INT32  ? Take<int32_t>
                    : found->class_type == MAT_C_INT16  ? Take<int16_t>
                                                        : nullptr;
  if (take == nullptr || found->isComplex != 0) {
    return absl::InvalidArgumentError(variable +
                                      " is no array of real numbers; save it as double or single");
  }
  Array array = {.column_major = true};
  int64_t count = 1;
  for (int axis = 0; axis < found->rank; ++axis) {
    count *= array.shape.emplace_back(std::min<size_t>(found->dims[axis], kMaxFileSamples + 1));
    RETURN_IF_ERROR(CheckCount(variable, count, kMaxFileSamples));
  }
  if (count == 0) return array;
  array.values.resize(count);
  if (Mat_VarReadDataAll(mat.get(), found.get()) != 0 || complained || !take(*found, array))
    return damaged;
  return array;
}

absl::StatusOr<std::optional<StatedRate>> ReadMatRate(const std::filesystem::path& folder,
                                                      const std::vector<std::string>& names) {
  std::optional<StatedRate> stated;
  for (const std::string& name : names) {
    for (const char* variable : {"fs", "Fs", "FS", "sample_rate", "samplerate"}) {
      const absl::StatusOr<Array> array = ReadMat(folder / name, variable);
      if (absl::IsNotFound(array.status())) continue;
      RETURN_IF_ERROR(Prefixed(Unquoted(name) + ": ", array.status()));
      const std::string origin = absl::StrFormat("%s in %s", variable, Unquoted(name));
      const double hertz = array->values.size() == 1 ? array->values[0] : 0;
      if (!(hertz >= kLowestSampleRate && hertz <= kHighestSampleRate) ||
          hertz != std::round(hertz)) {
        return absl::InvalidArgumentError(
            absl::StrFormat("%s is no whole number of Hz from %d to %d; state the files' rate",
                            origin, kLowestSampleRate, kHighestSampleRate));
      }
      if (!stated) stated = {static_cast<int>(hertz), origin};
      if (stated->hertz == hertz) continue;
      return absl::InvalidArgumentError(
          absl::StrFormat("%s is %g Hz, but %s is %d Hz; give files of one rate", origin, hertz,
                          stated->origin, stated->hertz));
    }
  }
  return stated;
}

}  // namespace zoned::server
