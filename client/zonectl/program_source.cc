#include "client/zonectl/program_source.h"

#include <filesystem>
#include <system_error>

#include "absl/strings/str_cat.h"

namespace zoned::zonectl {
namespace {

// The daemon has another working directory. Whether the file exists is for it to say, since it may
// be on another machine.
absl::Status SetPath(const std::string& path, v1::FileSource& file) {
  std::error_code error;
  const std::string absolute = std::filesystem::absolute(path, error).string();
  if (error) {
    return UsageError(absl::StrCat("file: cannot resolve \"", path, "\"; give a full path"));
  }
  file.set_path(absolute);
  return CheckValue("file", ValueType::kText, absolute);
}

absl::Status SetKind(const std::string& kind, const std::string& value, v1::Source& source) {
  const bool takes_value = kind == "tone" || kind == "file" || kind == "input";
  const bool is_known = takes_value || kind == "noise" || kind == "melody" || kind == "none";
  if (!is_known || takes_value == value.empty()) {
    return UsageError(absl::StrCat("expected a source of ", kSourceKinds, "; found \"", kind,
                                   value.empty() ? "" : " ", value, "\""));
  }
  Arguments typed;
  typed.Set(kind, {value});
  if (kind == "noise") source.mutable_noise();
  if (kind == "melody") source.mutable_melody();
  if (kind == "tone") {
    source.mutable_tone()->set_frequency_hz(typed.Number(kind));
    return CheckValue(kind, ValueType::kNumber, value);
  }
  if (kind == "input") {
    source.mutable_input()->set_channel(typed.Index(kind));
    return CheckValue(kind, ValueType::kIndex, value);
  }
  return kind == "file" ? SetPath(value, *source.mutable_file()) : absl::OkStatus();
}

template <typename Generator>
std::string LevelText(const Generator& generator) {
  return generator.has_level_db() ? absl::StrCat(" at ", generator.level_db(), " dBFS") : "";
}

}  // namespace

std::vector<Parameter> SourceParameters() {
  return {
      {"--level DB", "RMS of noise, a tone or a melody, in dBFS. Default: -20", ValueType::kNumber},
      {"--color pink|white", "Of noise. Default: pink"},
      {"--channel N", "The channel of a file, from 0. Default: the mean of all", ValueType::kIndex},
  };
}

absl::StatusOr<v1::Source> ReadSource(const std::string& kind, const std::string& value,
                                      const Arguments& arguments) {
  v1::Source source;
  if (absl::Status status = SetKind(kind, value, source); !status.ok()) return status;
  if (arguments.Has("--level")) {
    const double level_db = arguments.Number("--level");
    if (source.has_noise()) {
      source.mutable_noise()->set_level_db(level_db);
    } else if (source.has_tone()) {
      source.mutable_tone()->set_level_db(level_db);
    } else if (source.has_melody()) {
      source.mutable_melody()->set_level_db(level_db);
    } else {
      return UsageError("--level is for noise, tone and melody; use `zonectl program gain`");
    }
  }
  if (arguments.Has("--color")) {
    if (!source.has_noise()) return UsageError("--color is only for noise");
    source.mutable_noise()->set_color(arguments.Text("--color") == "white"
                                          ? v1::NoiseSource::COLOR_WHITE
                                          : v1::NoiseSource::COLOR_PINK);
  }
  if (arguments.Has("--channel")) {
    if (!source.has_file()) return UsageError("--channel is only for a file");
    source.mutable_file()->set_channel(arguments.Index("--channel"));
  }
  return source;
}

std::string SourceText(const v1::Source& source) {
  switch (source.kind_case()) {
    case v1::Source::kInput:
      return absl::StrCat("input ", source.input().channel());
    case v1::Source::kFile:
      return absl::StrCat(
          "file ", source.file().path(),
          source.file().has_channel() ? absl::StrCat(", channel ", source.file().channel()) : "");
    case v1::Source::kNoise:
      return absl::StrCat(source.noise().color() == v1::NoiseSource::COLOR_WHITE ? "white " : "",
                          "noise", LevelText(source.noise()));
    case v1::Source::kTone: {
      const double frequency_hz = source.tone().frequency_hz();
      return absl::StrCat("tone", frequency_hz == 0 ? "" : absl::StrCat(" ", frequency_hz, " Hz"),
                          LevelText(source.tone()));
    }
    case v1::Source::kMelody:
      return absl::StrCat("melody", LevelText(source.melody()));
    default:
      return "none";
  }
}

}  // namespace zoned::zonectl
