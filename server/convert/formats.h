// The formats that zoned-convert has libraries for.

#ifndef ZONED_SERVER_CONVERT_FORMATS_H_
#define ZONED_SERVER_CONVERT_FORMATS_H_

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/calibration/npy.h"
#include "server/calibration/responses.h"

namespace zoned::server {

// Goes by the names of Data.IR's dimensions. Loudspeakers are the emitters at each place of the
// source, and microphones the receivers at each place of the listener.
absl::Status ReadSofa(const std::filesystem::path& path, ResponseSink& sink);

// Of the convention GeneralFIR-E, with one measurement. `fill` gives it the responses. A failure
// leaves any earlier file as it was.
absl::Status WriteSofa(const std::filesystem::path& file,
                       const std::function<absl::Status(ResponseSink&)>& fill);

// MATLAB's versions 5 to 7.3. NotFound is for a variable that the file lacks.
absl::StatusOr<Array> ReadMat(const std::filesystem::path& file, const std::string& variable);

struct StatedRate {
  int hertz = 0;
  // The variable and its file.
  std::string origin;
};

// From a variable such as `fs`, if any of the files has one. They must agree.
absl::StatusOr<std::optional<StatedRate>> ReadMatRate(const std::filesystem::path& folder,
                                                      const std::vector<std::string>& names);

}  // namespace zoned::server

#endif  // ZONED_SERVER_CONVERT_FORMATS_H_
