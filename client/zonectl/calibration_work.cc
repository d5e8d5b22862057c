#include "client/zonectl/calibration_work.h"

#include <unistd.h>

#include <utility>

#include "absl/strings/str_format.h"
#include "proto/calibration_text.h"
#include "proto/json.h"

namespace zoned::zonectl {

std::vector<Parameter> WithImportParameters(std::vector<Parameter> parameters) {
  parameters.insert(
      parameters.end(),
      {{"--temperature CELSIUS", "Of the air when the room was measured", ValueType::kNumber},
       {"--rate HZ", "Resample to this rate", ValueType::kIndex},
       {"--max-seconds S", "Fade out by this time. Default: at the noise floor",
        ValueType::kNumber},
       {"--raw", "Remove no offset, trim no delay and fade no noise"}});
  return parameters;
}

v1::ImportOptions ImportOptionsOf(const Arguments& arguments) {
  v1::ImportOptions options;
  if (arguments.Has("--temperature"))
    options.set_temperature_celsius(arguments.Number("--temperature"));
  options.set_sample_rate(arguments.Index("--rate"));
  options.set_max_seconds(arguments.Number("--max-seconds"));
  options.set_raw(arguments.Has("--raw"));
  options.set_file_sample_rate(arguments.Index("--file-rate"));
  options.set_time_zero_sample(arguments.Index("--time-zero"));
  return options;
}

absl::Status PrintStored(const Arguments& arguments, const v1::Calibration& calibration) {
  for (const std::string& warning : calibration.warnings()) PrintWarning(warning);
  return Print(arguments.Has("--json") ? ToJson(calibration)
                                       : "calibration " + Printable(calibration.id()) +
                                             " is stored: " + CalibrationText(calibration));
}

TaskProgress::TaskProgress(const client::Client& daemon, const std::string& calibration,
                           std::string activity)
    : progress_(std::move(activity)) {
  if (isatty(STDERR_FILENO) == 0) return;
  thread_ = std::jthread([this, daemon, calibration](std::stop_token stop) {
    const auto show = [&](const v1::Status& status) {
      for (const v1::Task& task : status.tasks()) {
        if (task.calibration() == calibration)
          Update(absl::StrFormat("%s: %.0f%%", task.activity(), 100 * task.share()));
      }
      return true;
    };
    // The call that is waited for tells of any failure.
    daemon.WatchStatus(0.2, show, std::move(stop)).IgnoreError();
  });
}

}  // namespace zoned::zonectl
