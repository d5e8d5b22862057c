#include "server/source_plan.h"

#include <utility>

#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "render/clip.h"
#include "render/engine_config.h"
#include "render/generators.h"
#include "server/field_checks.h"

namespace zoned::server {
namespace {

// FNV-1a, so that a program's noise or tune is its own, and the same on every machine.
uint64_t SeedOf(const std::string& id) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const unsigned char c : id) hash = (hash ^ c) * 0x100000001b3;
  return hash;
}

template <typename Generator>
double LevelOf(const Generator& generator) {
  return generator.has_level_db() ? generator.level_db() : render::kSafeLevelDb;
}

double FrequencyOf(const v1::ToneSource& tone) {
  return tone.frequency_hz() == 0 ? 1000 : tone.frequency_hz();
}

absl::Status Check(const v1::Source& source, int sample_rate, FilePolicy policy) {
  RETURN_IF_ERROR(
      CheckRange("source.input.channel", source.input().channel(), 0, render::kMaxChannels - 1));
  RETURN_IF_ERROR(
      CheckRange("source.file.channel", source.file().channel(), 0, render::kMaxChannels - 1));
  RETURN_IF_ERROR(CheckRange("source.noise.level_db", LevelOf(source.noise()), -120, 0));
  RETURN_IF_ERROR(CheckRange("source.melody.level_db", LevelOf(source.melody()), -120, 0));
  RETURN_IF_ERROR(CheckRange("source.tone.level_db", LevelOf(source.tone()), -120, 0));
  RETURN_IF_ERROR(
      CheckRange("source.tone.frequency_hz", FrequencyOf(source.tone()), 1, sample_rate / 2.0 - 1));
  const std::string& path = source.file().path();
  if (source.has_file() && policy != FilePolicy::kSkip &&
      (!path.starts_with('/') || path.find('\0') != std::string::npos)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "source.file.path is %s; give an absolute path on the daemon's machine", Quoted(path)));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::shared_ptr<const SourcePlan>> SourcePlan::From(
    const v1::Program& program, int sample_rate, FilePolicy policy,
    std::shared_ptr<const SourcePlan> previous) {
  const v1::Source& source = program.source();
  RETURN_IF_ERROR(Check(source, sample_rate, policy));
  auto plan = std::make_shared<SourcePlan>();
  plan->source_ = source;
  plan->sample_rate_ = sample_rate;
  plan->seed_ = SeedOf(program.id());
  const bool same = previous != nullptr && previous->sample_rate_ == sample_rate &&
                    previous->source_.SerializeAsString() == source.SerializeAsString();
  if (!source.has_file() || policy == FilePolicy::kSkip) return same ? previous : plan;

  std::error_code unreadable;
  plan->modified_ = std::filesystem::last_write_time(source.file().path(), unreadable);
  if (same && (unreadable || previous->modified_ == plan->modified_)) return previous;
  render::ClipOptions options;
  if (source.file().has_channel()) options.channel = source.file().channel();
  auto clip = render::LoadClip(source.file().path(), sample_rate, options);
  if (clip.ok()) {
    plan->clip_ = *std::move(clip);
    return plan;
  }
  // A change to something else must not fail for what has happened to this file.
  if (same) return previous;
  plan->error_ = "source.file: " + std::string(clip.status().message());
  if (policy == FilePolicy::kTolerate) return plan;
  return absl::Status(
      absl::IsNotFound(clip.status()) ? absl::StatusCode::kInvalidArgument : clip.status().code(),
      plan->error_);
}

absl::StatusOr<std::unique_ptr<render::Source>> SourcePlan::Make() const {
  switch (source_.kind_case()) {
    case v1::Source::kInput:
      return render::MakeInputSource(source_.input().channel());
    case v1::Source::kFile:
      return clip_ ? render::MakeLoopSource(clip_) : nullptr;
    case v1::Source::kNoise: {
      const bool white = source_.noise().color() == v1::NoiseSource::COLOR_WHITE;
      return render::MakeNoiseSource(
          {white ? render::NoiseColor::kWhite : render::NoiseColor::kPink, LevelOf(source_.noise()),
           seed_},
          sample_rate_);
    }
    case v1::Source::kTone:
      return render::MakeToneSource({FrequencyOf(source_.tone()), LevelOf(source_.tone())},
                                    sample_rate_);
    case v1::Source::kMelody:
      return render::MakeMelodySource({LevelOf(source_.melody()), seed_}, sample_rate_);
    case v1::Source::KIND_NOT_SET:
      break;
  }
  return nullptr;
}

}  // namespace zoned::server
