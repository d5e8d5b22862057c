// zoned import: says what a set of responses holds, and converts it.

#include <cstdio>
#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/calibration_text.h"
#include "proto/json.h"
#include "server/calibration/export.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

absl::Status CheckFree(const std::string& out) {
  std::error_code ignored;
  if (!fs::exists(out, ignored) || (fs::is_directory(out, ignored) && fs::is_empty(out, ignored)))
    return absl::OkStatus();
  return absl::FailedPreconditionError(
      "--out: " + Quoted(out) + " exists, and might be a measurement; remove it, or give another");
}

}  // namespace

absl::Status Import(const ImportCommandOptions& options) {
  if (options.out) RETURN_IF_ERROR(CheckFree(*options.out));
  ASSIGN_OR_RETURN(Calibration calibration, ReadCalibration(options.path, options.import));
  calibration.DescribeInterpolation();
  absl::PrintF("%s", options.json ? ToJson(calibration.description)
                                  : CalibrationText(calibration.description));
  if (!options.out) return absl::OkStatus();
  if (absl::EndsWithIgnoreCase(*options.out, ".sofa"))
    return Prefixed("--out: ", WriteSofaFile(*options.out, calibration.Conditioned(), {}));
  RETURN_IF_ERROR(MakeOutputFolder(*options.out));
  return WriteWavFolder(*options.out, calibration.Conditioned(), {});
}

}  // namespace zoned::server
