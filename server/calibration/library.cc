#include "server/calibration/library.h"

#include <malloc.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "dsp/status_macros.h"
#include "server/calibration/export.h"
#include "server/calibration/import.h"
#include "server/calibration/merge.h"
#include "server/field_checks.h"
#include "server/limits.h"

namespace zoned::server {

absl::Status Library::CheckNew(const std::string& id, const v1::ImportOptions& options) {
  RETURN_IF_ERROR(CheckId("id", id));
  RETURN_IF_ERROR(CheckImportOptions(options));
  if (!store_.OpenResponses(id, /*original=*/false).ok()) return absl::OkStatus();
  return absl::AlreadyExistsError("calibration " + Quoted(id) +
                                  " exists; give another id, or delete that one first");
}

absl::StatusOr<v1::Calibration> Library::Add(const std::string& id, Responses original,
                                             const v1::ImportOptions& options,
                                             const Progress& progress) {
  // This thread's heap would keep the set's memory, which is more than the rest of the daemon's.
  const absl::Cleanup give_back = [] { malloc_trim(0); };
  ASSIGN_OR_RETURN(Calibration calibration,
                   Calibration::From(id, std::move(original), options, progress));
  calibration.DescribeInterpolation();
  return store_.AddCalibration(calibration, progress);
}

absl::StatusOr<v1::Calibration> Library::Import(const std::string& id, const Upload& upload,
                                                const v1::ImportOptions& options,
                                                const Progress& progress) {
  ASSIGN_OR_RETURN(Responses original,
                   ImportResponses(upload.folder(), options, store_.uploads(), progress));
  return Add(id, std::move(original), options, progress);
}

absl::StatusOr<v1::Calibration> Library::Merge(const v1::MergeCalibrationsRequest& request,
                                               const Progress& progress) {
  RETURN_IF_ERROR(CheckNew(request.id(), request.options()));
  if (request.sources().empty())
    return absl::InvalidArgumentError("sources is empty; name the calibrations to merge");
  RETURN_IF_ERROR(CheckCount("sources", request.sources_size(), kMaxMicrophones));
  std::vector<Responses> rounds;
  for (const std::string& id : request.sources()) {
    if (std::ranges::count(request.sources(), id) > 1)
      return absl::InvalidArgumentError("sources has " + Quoted(id) + " twice; name each once");
    ASSIGN_OR_RETURN(rounds.emplace_back(), store_.OpenResponses(id, /*original=*/true));
  }
  ASSIGN_OR_RETURN(Responses merged, MergeRounds(std::move(rounds), progress));
  return Add(request.id(), std::move(merged), request.options(), progress);
}

absl::StatusOr<std::unique_ptr<Upload>> Library::Export(const v1::ExportCalibrationRequest& request,
                                                        const Progress& progress) {
  ASSIGN_OR_RETURN(const Responses responses,
                   store_.OpenResponses(request.id(), request.original()));
  ASSIGN_OR_RETURN(std::unique_ptr<Upload> files, NewFolder());
  RETURN_IF_ERROR(
      request.format() == v1::ExportCalibrationRequest::FORMAT_WAV
          ? WriteWavFolder(files->folder(), responses, progress)
          : WriteSofaFile(files->folder() / (request.id() + ".sofa"), responses, progress));
  return files;
}

}  // namespace zoned::server
