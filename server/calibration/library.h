// Brings calibrations into the store, and out again as files.

#ifndef ZONED_SERVER_CALIBRATION_LIBRARY_H_
#define ZONED_SERVER_CALIBRATION_LIBRARY_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/calibration/upload.h"
#include "server/store.h"

namespace zoned::server {

// Thread-safe. Each call stores a calibration whole, or nothing.
class Library {
 public:
  explicit Library(Store& store) : store_(store) {}

  absl::StatusOr<std::unique_ptr<Upload>> NewFolder() { return Upload::Begin(store_.uploads()); }
  // Before long work whose result would not be taken.
  absl::Status CheckNew(const std::string& id, const v1::ImportOptions& options);

  absl::StatusOr<v1::Calibration> Add(const std::string& id, Responses original,
                                      const v1::ImportOptions& options, const Progress& progress);
  absl::StatusOr<v1::Calibration> Import(const std::string& id, const Upload& upload,
                                         const v1::ImportOptions& options,
                                         const Progress& progress);
  absl::StatusOr<v1::Calibration> Merge(const v1::MergeCalibrationsRequest& request,
                                        const Progress& progress);
  // Gives a folder with the files.
  absl::StatusOr<std::unique_ptr<Upload>> Export(const v1::ExportCalibrationRequest& request,
                                                 const Progress& progress);

 private:
  Store& store_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_LIBRARY_H_
