// A program's source, checked and with its audio file in memory.

#ifndef ZONED_SERVER_SOURCE_PLAN_H_
#define ZONED_SERVER_SOURCE_PLAN_H_

#include <filesystem>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "render/source.h"
#include "zoned/v1/scene.pb.h"

namespace zoned::server {

// What to do about a source's audio file.
enum class FilePolicy {
  kRequire,
  // One that cannot be read leaves its program silent, and does not stop the rest.
  kTolerate,
  kSkip,
};

class SourcePlan {
 public:
  // Returns `previous`, which may be null, if neither the source nor its file has changed. A file
  // that has vanished since it was read plays on. Errors name a field of the program.
  static absl::StatusOr<std::shared_ptr<const SourcePlan>> From(
      const v1::Program& program, int sample_rate, FilePolicy policy,
      std::shared_ptr<const SourcePlan> previous);

  // Starts from the beginning. Null is silence.
  absl::StatusOr<std::unique_ptr<render::Source>> Make() const;

  int sample_rate() const { return sample_rate_; }
  int inputs_needed() const { return source_.has_input() ? source_.input().channel() + 1 : 0; }
  // Null unless a file was read.
  const std::shared_ptr<const dsp::Signal>& clip() const { return clip_; }
  // Why a tolerated file does not play, or empty.
  const std::string& error() const { return error_; }

 private:
  v1::Source source_;
  int sample_rate_ = 0;
  uint64_t seed_ = 0;
  std::filesystem::file_time_type modified_;
  std::shared_ptr<const dsp::Signal> clip_;
  std::string error_;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_SOURCE_PLAN_H_
