#include "server/calibration/npy.h"

#include <algorithm>
#include <array>
#include <bit>
#include <string>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "dsp/status_macros.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

absl::Status Damaged(const std::string& cause) {
  return absl::InvalidArgumentError(cause + "; save it again with numpy.save");
}

// Removes the header, which is a Python dict, and returns it without spaces or quotes.
absl::StatusOr<std::string> TakeHeader(std::string_view& bytes) {
  constexpr std::string_view kMagic = "\x93NUMPY";
  constexpr size_t kLongestPrefix = 12;
  if (!bytes.starts_with(kMagic)) return Damaged("it is no NPY file");
  if (bytes.size() < kLongestPrefix) return Damaged("it is cut off in its header");
  const int version = static_cast<unsigned char>(bytes[kMagic.size()]);
  if (version < 1 || version > 3) return Damaged(absl::StrFormat("its version is %d", version));
  const size_t start = version == 1 ? 10 : 12;
  size_t size = 0;
  for (size_t i = start; i-- > 8;) size = size << 8 | static_cast<unsigned char>(bytes[i]);
  if (bytes.size() < start + size) return Damaged("it is cut off in its header");
  std::string header(bytes.substr(start, size));
  bytes.remove_prefix(start + size);
  std::erase_if(header, [](char c) { return c == ' ' || c == '\'' || c == '"'; });
  return header;
}

// What follows `key`, up to any of `ends`.
absl::StatusOr<std::string> Entry(const std::string& header, const std::string& key,
                                  const char* ends) {
  const size_t found = header.find(key);
  const size_t end = header.find_first_of(ends, found);
  if (end == std::string::npos || end < found + key.size())
    return Damaged("its header has no " + key.substr(0, key.find(':')));
  return header.substr(found + key.size(), end - found - key.size());
}

template <typename T>
absl::Status Convert(std::string_view data, bool swapped, int64_t count, Array& array) {
  if (data.size() != count * sizeof(T)) {
    return Damaged(
        absl::StrFormat("it is cut off or damaged: it has %d bytes of data, and its "
                        "header states %d",
                        data.size(), count * sizeof(T)));
  }
  array.values.resize(count);
  for (int64_t i = 0; i < count; ++i) {
    std::array<char, sizeof(T)> bytes;
    std::copy_n(&data[i * sizeof(T)], sizeof(T), bytes.begin());
    if (swapped) std::ranges::reverse(bytes);
    array.values[i] = std::bit_cast<T>(bytes);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Array> ParseNpy(std::string_view bytes) {
  ASSIGN_OR_RETURN(const std::string header, TakeHeader(bytes));
  ASSIGN_OR_RETURN(const std::string type, Entry(header, "descr:", ",}"));
  ASSIGN_OR_RETURN(const std::string order, Entry(header, "fortran_order:", ",}"));
  ASSIGN_OR_RETURN(const std::string shape, Entry(header, "shape:(", ")"));
  Array array = {.column_major = order == "True"};
  int64_t count = 1;
  // Python 2 wrote an L after each.
  for (const absl::string_view text :
       absl::StrSplit(shape, absl::ByAnyChar(",L"), absl::SkipEmpty())) {
    int32_t length = 0;
    if (!absl::SimpleAtoi(text, &length) || length < 0)
      return Damaged("its shape is " + Quoted(shape));
    array.shape.push_back(length);
    count *= length;
    RETURN_IF_ERROR(CheckCount("its array", count, kMaxFileSamples));
  }
  const bool swapped = type.starts_with('>');
  const std::string kind = swapped || type.starts_with('<') ? type.substr(1) : "";
  const auto convert = kind == "f8"   ? Convert<double>
                       : kind == "f4" ? Convert<float>
                       : kind == "i8" ? Convert<int64_t>
                       : kind == "i4" ? Convert<int32_t>
                       : kind == "i2" ? Convert<int16_t>
                                      : nullptr;
  if (convert == nullptr) {
    return absl::InvalidArgumentError("its type is " + Quoted(type) +
                                      "; save real numbers, as float32 or float64");
  }
  RETURN_IF_ERROR(convert(bytes, swapped, count, array));
  return array;
}

}  // namespace zoned::server
