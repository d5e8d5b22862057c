// Collects a set's responses in a file without a name, which goes when its last reader does.

#ifndef ZONED_SERVER_CALIBRATION_SPOOL_H_
#define ZONED_SERVER_CALIBRATION_SPOOL_H_

#include <cstdio>
#include <filesystem>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "server/calibration/responses.h"

namespace zoned::server {

class Spool final : public ResponseSink {
 public:
  // A small set stays in memory, and does not touch `folder`. `progress` may be empty.
  Spool(std::filesystem::path folder, Progress progress);

  absl::Status Begin(const v1::Calibration& layout) override;
  // Refuses samples that are not finite.
  absl::Status Add(int loudspeaker, int microphone, std::span<const float> samples) override;
  // Fails if a path is missing.
  absl::StatusOr<Responses> Finish() const;

 private:
  const std::filesystem::path folder_;
  const Progress progress_;
  v1::Calibration layout_;
  std::shared_ptr<FILE> file_;
  std::vector<bool> added_;
  int count_ = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_CALIBRATION_SPOOL_H_
