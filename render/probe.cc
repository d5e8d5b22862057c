#include "render/probe.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace zoned::render {

absl::StatusOr<std::shared_ptr<Probe>> Probe::Create(Script script, float ceiling) {
  if (!std::ranges::all_of(script.signal.samples(),
                           [&](float x) { return std::abs(x) <= ceiling; }))
    return absl::InvalidArgumentError("the test signal passes the ceiling, or is not finite");
  return std::shared_ptr<Probe>(new Probe(std::move(script)));
}

Probe::Probe(Script script)
    : script_(std::move(script)),
      recording_(std::ssize(script_.inputs), script_.recording_frames) {}

void Probe::Process(const AudioBuffers& buffers) {
  for (float* output : buffers.outputs) std::fill_n(output, buffers.frames, 0.0F);
  const int position = position_;
  const int frames = std::min(buffers.frames, script_.recording_frames - position);
  if (frames == 0) return;
  for (int channel = 0; channel < recording_.channels(); ++channel) {
    if (const int input = script_.inputs[channel]; input < buffers.inputs.size())
      std::copy_n(buffers.inputs[input], frames, &recording_.channel(channel)[position]);
  }
  const int first = std::max(position, script_.start_frame);
  const int end = std::min(position + frames, script_.start_frame + script_.signal.frames());
  for (int channel = 0; channel < script_.signal.channels() && first < end; ++channel) {
    if (const int output = script_.outputs[channel]; output < buffers.outputs.size()) {
      std::copy_n(&script_.signal.channel(channel)[first - script_.start_frame], end - first,
                  buffers.outputs[output] + (first - position));
    }
  }
  position_ = position + frames;
}

}  // namespace zoned::render
