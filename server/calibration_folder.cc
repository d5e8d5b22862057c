#include "server/calibration_folder.h"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "dsp/status_macros.h"
#include "proto/text_file.h"
#include "render/audio_file.h"
#include "server/field_checks.h"
#include "server/limits.h"
#include "server/positions_table.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMaxTableBytes = 1 << 20;
constexpr int kTable = -1;

// kTable, or the number of the loudspeaker whose file this is.
std::optional<int> RoleOf(const fs::path& file) {
  const std::string lower = absl::AsciiStrToLower(file.filename().string());
  if (lower == "positions.csv") return kTable;
  absl::string_view name = lower;
  int number = 0;
  if (absl::ConsumePrefix(&name, "speaker_") && absl::ConsumeSuffix(&name, ".wav") &&
      absl::SimpleAtoi(name, &number) && number >= 0)
    return number;
  return std::nullopt;
}

absl::StatusOr<std::map<int, fs::path>> ListFiles(const fs::path& folder) {
  std::map<int, fs::path> files;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const std::optional<int> role = RoleOf(entry->path());
    if (role && !files.emplace(*role, entry->path()).second) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "%s and %s stand for the same file; keep one", Quoted(files[*role].filename().string()),
          Quoted(entry->path().filename().string())));
    }
  }
  if (error)
    return absl::InvalidArgumentError(
        absl::StrFormat("%s; give a folder with positions.csv and speaker_N.wav", error.message()));
  return files;
}

absl::Status ReadResponses(const fs::path& file, solvers::Measurement& measurement) {
  const std::string name = file.filename().string();
  ASSIGN_OR_RETURN(
      render::Audio audio,
      render::ReadAudioFile(file, kMaxCalibrationSamples / std::ssize(measurement.loudspeakers)));
  if (audio.signal.channels() != std::ssize(measurement.microphones)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s has %d channels, but positions.csv lists %d microphones; give a channel for each", name,
        audio.signal.channels(), measurement.microphones.size()));
  }
  if (measurement.responses.empty()) {
    RETURN_IF_ERROR(CheckRange(name + ": the sample rate", audio.sample_rate_hz, 1000, 768000));
    measurement.sample_rate = audio.sample_rate_hz;
  } else if (audio.sample_rate_hz != measurement.sample_rate ||
             audio.signal.frames() != measurement.responses[0].frames()) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s has %d frames at %d Hz, but the first loudspeaker's file has %d at %d "
                        "Hz; export all alike",
                        name, audio.signal.frames(), audio.sample_rate_hz,
                        measurement.responses[0].frames(), measurement.sample_rate));
  }
  measurement.responses.push_back(std::move(audio.signal));
  return absl::OkStatus();
}

absl::StatusOr<solvers::Measurement> Read(const fs::path& folder) {
  ASSIGN_OR_RETURN(auto files, ListFiles(folder));
  if (!files.contains(kTable))
    return absl::InvalidArgumentError(
        "positions.csv is missing; it lists the loudspeakers and microphones as "
        "kind,index,x_m,y_m,z_m");
  ASSIGN_OR_RETURN(const std::string text, ReadTextFile(files[kTable], kMaxTableBytes));
  const absl::StatusOr<Positions> positions = ParsePositions(text);
  RETURN_IF_ERROR(Prefixed("positions.csv: ", positions.status()));
  const int count = std::ssize(positions->loudspeakers);
  for (const auto& [number, file] : files) {
    if (number != 0 && number <= count) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("%s has no row in positions.csv, which lists speakers 1 to %d; add the row "
                        "or remove the file",
                        file.filename().string(), count));
  }
  solvers::Measurement measurement = {.loudspeakers = positions->loudspeakers,
                                      .microphones = positions->microphones};
  for (int number = 1; number <= count; ++number) {
    if (!files.contains(number)) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "speaker_%d.wav is missing; positions.csv lists %d speakers, and each needs a file",
          number, count));
    }
    RETURN_IF_ERROR(ReadResponses(files[number], measurement));
  }
  return measurement;
}

void AppendRows(const char* kind, const std::vector<solvers::Vec3>& positions, std::string& table) {
  int number = 0;
  for (const auto& [x, y, z] : positions)
    absl::StrAppendFormat(&table, "%s,%d,%.15g,%.15g,%.15g\n", kind, ++number, x, y, z);
}

}  // namespace

absl::StatusOr<solvers::Measurement> ReadCalibrationFolder(const fs::path& folder) {
  absl::StatusOr<solvers::Measurement> measurement = Read(folder);
  if (measurement.ok()) return measurement;
  // An upload's folder is the daemon's own business.
  return absl::Status(
      measurement.status().code(),
      absl::StrReplaceAll(measurement.status().message(), {{(folder / "").string(), ""}}));
}

absl::Status WriteCalibrationFolder(const fs::path& folder,
                                    const solvers::Measurement& measurement) {
  ASSIGN_OR_RETURN(const auto old_files, ListFiles(folder));
  for (const auto& [role, file] : old_files) {
    if (std::error_code error; !fs::remove(file, error) && error) {
      return absl::FailedPreconditionError(
          absl::StrFormat("cannot replace %s: %s", file.string(), error.message()));
    }
  }
  int number = 0;
  for (const dsp::Signal& responses : measurement.responses) {
    RETURN_IF_ERROR(render::WriteWavFile(folder / absl::StrFormat("speaker_%d.wav", ++number),
                                         responses, measurement.sample_rate));
  }
  std::string table = "kind,index,x_m,y_m,z_m\n";
  AppendRows("speaker", measurement.loudspeakers, table);
  AppendRows("mic", measurement.microphones, table);
  return WriteTextFile(folder / "positions.csv", table);
}

}  // namespace zoned::server
