#include "proto/calibration_text.h"

#include "absl/strings/str_format.h"

namespace zoned {

std::string CalibrationText(const v1::Calibration& calibration) {
  std::string text = absl::StrFormat("%d loudspeakers, %d microphones, %d samples at %d Hz\n",
                                     calibration.loudspeakers(), calibration.microphones(),
                                     calibration.frames(), calibration.sample_rate());
  for (const std::string& note : calibration.notes()) text += "  " + note + "\n";
  if (calibration.has_temperature_celsius())
    absl::StrAppendFormat(&text, "  the air was at %g °C\n", calibration.temperature_celsius());
  if (calibration.decay_seconds() > 0)
    absl::StrAppendFormat(&text, "  the echoes fall by 60 dB in %.2f s\n",
                          calibration.decay_seconds());
  if (calibration.trusted_hz() > 0) {
    absl::StrAppendFormat(&text, "  between microphones it can be trusted up to %.0f Hz\n",
                          calibration.trusted_hz());
  } else if (!calibration.interpolation_errors().empty()) {
    text += "  between microphones it cannot be trusted\n";
  }
  return text;
}

}  // namespace zoned
