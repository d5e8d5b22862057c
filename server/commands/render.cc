// zoned render: the daemon's engine, from files to a file.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "dsp/status_macros.h"
#include "proto/json.h"
#include "render/audio_file.h"
#include "render/clip.h"
#include "render/offline.h"
#include "server/commands/batch.h"
#include "server/commands/commands.h"
#include "server/field_checks.h"
#include "server/filter_design.h"
#include "server/limits.h"

namespace zoned::server {
namespace {

namespace fs = std::filesystem;
using Clips = std::map<std::string, std::shared_ptr<const dsp::Signal>>;
// One for each program.
using Filters = std::vector<std::shared_ptr<const render::PreparedFilters>>;

// Takes the programs that `inputs` names off their own sources, and returns their files.
absl::StatusOr<std::map<std::string, std::string>> TakeInputs(
    const std::vector<std::string>& inputs, v1::Scene& scene) {
  std::map<std::string, std::string> files;
  for (const std::string& input : inputs) {
    const size_t equals = input.find('=');
    const std::string id = input.substr(0, equals);
    const auto program = std::ranges::find(*scene.mutable_programs(), id, &v1::Program::id);
    if (equals == std::string::npos || program == scene.mutable_programs()->end() ||
        !files.emplace(id, input.substr(equals + 1)).second) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "--input is %s; give PROGRAM=FILE, at most once for each of the scene's programs",
          Quoted(input)));
    }
    program->clear_source();
  }
  return files;
}

absl::StatusOr<dsp::Signal> ReadFilters(const fs::path& path, const render::EngineConfig& config) {
  ASSIGN_OR_RETURN(render::Audio audio,
                   render::ReadAudioFile(path, int64_t{kMaxLoudspeakers} * kMaxTaps));
  const dsp::Signal& filters = audio.signal;
  if (audio.sample_rate_hz == config.sample_rate_hz && filters.channels() == config.loudspeakers &&
      filters.frames() <= config.max_taps)
    return std::move(audio.signal);
  return absl::InvalidArgumentError(
      absl::StrFormat("%s has %d channels of %d taps at %d Hz, but the scene needs %d of at most "
                      "%d at %d Hz; design it from this scene",
                      path.string(), filters.channels(), filters.frames(), audio.sample_rate_hz,
                      config.loudspeakers, config.max_taps, config.sample_rate_hz));
}

absl::StatusOr<std::shared_ptr<const render::PreparedFilters>> FiltersOf(
    const ProgramPlan& program, const render::EngineConfig& config, const RenderOptions& options) {
  if (options.filters) {
    ASSIGN_OR_RETURN(const dsp::Signal filters,
                     ReadFilters(fs::path(*options.filters) / (program.id + ".wav"), config));
    return render::PreparedFilters::Create(filters, config.layout());
  }
  ASSIGN_OR_RETURN(const auto design, FilterDesign::Run(program.brief, {}, nullptr));
  return design->Prepare(config.layout());
}

absl::StatusOr<std::unique_ptr<render::Engine>> BuildEngine(const Plan& plan, const Clips& inputs,
                                                            const Filters& filters) {
  ASSIGN_OR_RETURN(std::unique_ptr<render::Engine> engine, render::Engine::Create(plan.engine));
  RETURN_IF_ERROR(plan.SetChannels(*engine));
  for (int slot = 0; slot < std::ssize(plan.programs); ++slot) {
    const ProgramPlan& program = plan.programs[slot];
    ASSIGN_OR_RETURN(std::unique_ptr<render::Source> source, program.source->Make());
    if (inputs.contains(program.id)) source = render::MakeOneShotSource(inputs.at(program.id));
    if (source == nullptr || source->inputs_needed() > 0)
      PrintWarning(absl::StrFormat("program %s is silent here; give --input %s=FILE",
                                   Quoted(program.id), program.id));
    RETURN_IF_ERROR(engine->SetSource(slot, std::move(source)));
    RETURN_IF_ERROR(program.SetLevel(slot, *engine));
    RETURN_IF_ERROR(engine->SetFilters(slot, filters[slot], 1));
  }
  return engine;
}

// Long enough for every file to play through once.
int64_t DefaultFrames(const Plan& plan, const Clips& inputs, const Filters& filters) {
  constexpr int64_t kSecondsWithoutFiles = 10;
  int taps = plan.engine.max_taps;
  for (const auto& each : filters) taps = std::max(taps, each->taps());
  int64_t frames = 0;
  for (const ProgramPlan& program : plan.programs) {
    const auto& clip = inputs.contains(program.id) ? inputs.at(program.id) : program.source->clip();
    if (clip != nullptr) frames = std::max<int64_t>(frames, clip->frames() + taps - 1);
  }
  return frames > 0 ? frames : kSecondsWithoutFiles * plan.engine.sample_rate_hz;
}

}  // namespace

absl::Status Render(const RenderOptions& options) {
  constexpr double kMostSeconds = 86400;
  if (options.seconds)
    RETURN_IF_ERROR(CheckRange("--seconds", *options.seconds, 0.001, kMostSeconds));
  const std::string extension = absl::AsciiStrToLower(fs::path(options.out).extension().string());
  for (const char* other : {".flac", ".ogg", ".opus", ".mp3", ".aif", ".aiff"}) {
    if (extension == other)
      return absl::InvalidArgumentError("--out ends in " + extension +
                                        ", but gets WAV; end it in .wav");
  }
  ASSIGN_OR_RETURN(v1::Scene scene, ReadSceneFile(*options.files.scene));
  ASSIGN_OR_RETURN(const auto files, TakeInputs(options.inputs, scene));
  ASSIGN_OR_RETURN(const Plan plan, PlanFiles(scene, options.files, FilePolicy::kRequire));
  const int rate = plan.engine.sample_rate_hz;
  std::vector<std::string> read = {*options.files.scene};
  for (const v1::Program& program : scene.programs()) {
    read.push_back(program.source().file().path());
    if (options.filters) read.push_back(fs::path(*options.filters) / (program.id() + ".wav"));
  }
  Clips inputs;
  for (const auto& [program, file] : files) {
    ASSIGN_OR_RETURN(inputs[program], render::LoadClip(file, rate));
    read.push_back(file);
  }
  std::error_code different;
  if (std::ranges::any_of(read, [&](const std::string& file) {
        return fs::equivalent(file, options.out, different);
      }))
    return absl::InvalidArgumentError("--out is one of the files to be read; give another");

  Filters filters(plan.programs.size());
  RETURN_IF_ERROR(ForEachProgram(plan, options.threads, [&](int index) {
    ASSIGN_OR_RETURN(filters[index], FiltersOf(plan.programs[index], plan.engine, options));
    return absl::OkStatus();
  }));
  ASSIGN_OR_RETURN(const std::unique_ptr<render::Engine> engine,
                   BuildEngine(plan, inputs, filters));
  const int64_t frames = options.seconds ? std::llround(*options.seconds * rate)
                                         : DefaultFrames(plan, inputs, filters);
  const int channels = engine->format().outputs;
  ASSIGN_OR_RETURN(const auto writer, render::WavWriter::Create(options.out, channels, rate));
  double reduction_db = 0;
  RETURN_IF_ERROR(render::RenderOffline(*engine, frames, [&](const dsp::Signal& piece) {
    reduction_db = std::max(reduction_db, engine->meters().limiter_reduction_db);
    return writer->Append(piece);
  }));
  RETURN_IF_ERROR(writer->Close());
  absl::PrintF("%s: %d channels, %.3f s at %d Hz\n", options.out, channels, 1.0 * frames / rate,
               rate);
  constexpr double kNoticeableDb = 0.1;
  if (reduction_db > kNoticeableDb)
    PrintWarning(absl::StrFormat(
        "the limiter turned the output down by up to %.1f dB; lower the programs' gain_db",
        reduction_db));
  return absl::OkStatus();
}

}  // namespace zoned::server
