#include "server/camilladsp.h"

#include <algorithm>
#include <bit>

#include "absl/strings/str_format.h"

namespace zoned::server {
namespace {

using absl::StrAppendFormat;

void AppendMixer(const char* name, int inputs, int outputs, std::string& text) {
  StrAppendFormat(&text, "  %s:\n    channels: {in: %d, out: %d}\n    mapping:\n", name, inputs,
                  outputs);
}

void AppendSource(int channel, double gain_db, bool muted, std::string& text) {
  StrAppendFormat(&text, "          - {channel: %d, gain: %.3f, mute: %s}\n", channel, gain_db,
                  muted ? "true" : "false");
}

}  // namespace

std::string CamillaDspConfiguration(const Plan& plan, double master_gain_db) {
  const int programs = std::ssize(plan.programs);
  const int loudspeakers = plan.engine.loudspeakers;
  const int outputs = plan.engine.format().outputs;
  std::string text = "# Sound zones, designed by zoned. The inputs are the programs:\n";
  for (int index = 0; index < programs; ++index)
    StrAppendFormat(&text, "#   %d: %s\n", index, plan.programs[index].id);
  StrAppendFormat(&text,
                  "devices:\n  samplerate: %d\n  chunksize: 1024\n"
                  "  capture: {type: Jack, channels: %d, device: default}\n"
                  "  playback: {type: Jack, channels: %d, device: default}\n",
                  plan.engine.sample_rate_hz, programs, outputs);

  // Between the two mixers there is a channel for each program and loudspeaker.
  std::string filters = "filters:\n";
  std::string pipeline = "pipeline:\n  - {type: Mixer, name: spread}\n";
  text += "mixers:\n";
  AppendMixer("spread", programs, programs * loudspeakers, text);
  for (int channel = 0; channel < programs * loudspeakers; ++channel) {
    const ProgramPlan& program = plan.programs[channel / loudspeakers];
    StrAppendFormat(&text, "      - dest: %d\n        sources:\n", channel);
    AppendSource(channel / loudspeakers, program.gain_db, program.muted, text);
    const std::string name = absl::StrFormat("\"%s to %d\"", program.id, channel % loudspeakers);
    StrAppendFormat(
        &filters,
        "  %s: {type: Conv, parameters: {type: Wav, filename: \"%s.wav\", channel: %d}}\n", name,
        program.id, channel % loudspeakers);
    StrAppendFormat(&pipeline, "  - {type: Filter, channels: [%d], names: [%s]}\n", channel, name);
  }
  AppendMixer("sum", programs * loudspeakers, outputs, text);
  pipeline += "  - {type: Mixer, name: sum}\n";
  StrAppendFormat(&filters, "  ceiling: {type: Limiter, parameters: {clip_limit: %.3f}}\n",
                  plan.engine.ceiling_db);
  for (int index = 0; index < loudspeakers; ++index) {
    const int output = plan.engine.channel_map[index];
    StrAppendFormat(&text, "      - dest: %d\n        sources:\n", output);
    for (int program = 0; program < programs; ++program) {
      AppendSource(program * loudspeakers + index, master_gain_db + plan.channels[index].trim_db,
                   plan.channels[index].muted, text);
    }
    StrAppendFormat(&pipeline, "  - {type: Filter, channels: [%d], names: [ceiling]}\n", output);
  }
  return text + filters + pipeline;
}

}  // namespace zoned::server
