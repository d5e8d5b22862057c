#include "server/calibration/export.h"

#include <algorithm>
#include <string>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "render/audio_file.h"
#include "server/calibration/converter.h"
#include "server/calibration/response_stream.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

std::string FileOf(int loudspeaker) { return absl::StrFormat("speaker_%d.wav", loudspeaker + 1); }

absl::Status Remove(const fs::path& file) {
  if (std::error_code error; !fs::remove(file, error) && error) {
    return absl::FailedPreconditionError(
        absl::StrFormat("cannot replace %s: %s", file.string(), error.message()));
  }
  return absl::OkStatus();
}

void AppendRows(const char* kind, const google::protobuf::RepeatedPtrField<v1::Vector3>& positions,
                std::string& table) {
  int number = 0;
  for (const v1::Vector3& each : positions) {
    absl::StrAppendFormat(&table, "%s,%d,%.15g,%.15g,%.15g\n", kind, ++number, each.x(), each.y(),
                          each.z());
  }
}

}  // namespace

absl::Status WriteWavFolder(const fs::path& folder, const Responses& responses,
                            const Progress& progress) {
  const v1::Calibration& layout = responses.layout;
  if (int64_t{layout.microphones()} * layout.frames() > kMaxFileSamples)
    return absl::ResourceExhaustedError("the responses are too large for WAV files; choose SOFA");
  RETURN_IF_ERROR(Remove(folder / "positions.csv"));
  for (int index = 0; index < kMaxLoudspeakers; ++index)
    RETURN_IF_ERROR(Remove(folder / FileOf(index)));
  dsp::Signal signal(layout.microphones(), layout.frames());
  RETURN_IF_ERROR(responses.Visit(
      "writing", progress, [&](int loudspeaker, int microphone, std::span<const float> samples) {
        std::ranges::copy(samples, signal.channel(microphone).begin());
        if (microphone + 1 < layout.microphones()) return absl::OkStatus();
        return render::WriteWavFile(folder / FileOf(loudspeaker), signal, layout.sample_rate());
      }));
  if (layout.microphone_positions().empty()) return absl::OkStatus();
  std::string table = "kind,index,x_m,y_m,z_m\n";
  AppendRows("speaker", layout.loudspeaker_positions(), table);
  AppendRows("mic", layout.microphone_positions(), table);
  return WriteTextFile(folder / "positions.csv", table);
}

absl::Status WriteSofaFile(const fs::path& file, const Responses& responses,
                           const Progress& progress) {
  std::error_code ignored;  // Writing it says what is wrong.
  return RunConverter({"write-sofa", fs::absolute(file, ignored)}, "the calibration",
                      [&](int socket) {
                        ResponseWriter writer(socket);
                        return responses.SendTo(writer, "writing", progress);
                      });
}

}  // namespace zoned::server
