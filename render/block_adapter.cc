#include "render/block_adapter.h"

#include <algorithm>
#include <span>

namespace zoned::render {

BlockAdapter::BlockAdapter(const EngineConfig& config)
    : loudspeaker_of_output_(config.format().outputs, kUnmapped),
      inputs_(config.inputs, config.block_frames) {
  for (int loudspeaker = 0; loudspeaker < config.loudspeakers; ++loudspeaker) {
    const int output = config.channel_map.empty() ? loudspeaker : config.channel_map[loudspeaker];
    loudspeaker_of_output_[output] = loudspeaker;
  }
}

void BlockAdapter::Process(const AudioBuffers& buffers, Mixer& mixer) {
  const int block_frames = inputs_.frames();
  for (int done = 0; done < buffers.frames;) {
    const int frames = std::min(block_frames - position_, buffers.frames - done);
    if (frames < block_frames && !inputs_delayed_.load()) {
      inputs_delayed_.store(true);
      std::fill(inputs_.samples().begin(), inputs_.samples().end(), 0.0F);
    }
    if (inputs_delayed_.load()) {
      if (position_ == 0) mixer.RenderBlock(inputs_);
      StoreInputs(buffers, done, frames);
    } else {
      StoreInputs(buffers, done, frames);
      mixer.RenderBlock(inputs_);
    }
    WriteOutputs(buffers, done, frames, mixer);
    position_ = (position_ + frames) % block_frames;
    done += frames;
  }
}

void BlockAdapter::StoreInputs(const AudioBuffers& buffers, int first_frame, int frames) {
  for (int input = 0; input < inputs_.channels(); ++input) {
    float* const stored = &inputs_.channel(input)[position_];
    if (input < buffers.inputs.size()) {
      std::copy_n(buffers.inputs[input] + first_frame, frames, stored);
    } else {
      std::fill_n(stored, frames, 0.0F);
    }
  }
}

void BlockAdapter::WriteOutputs(const AudioBuffers& buffers, int first_frame, int frames,
                                const Mixer& mixer) const {
  for (int output = 0; output < buffers.outputs.size(); ++output) {
    const std::span<float> samples(buffers.outputs[output] + first_frame, frames);
    if (output < loudspeaker_of_output_.size() && loudspeaker_of_output_[output] != kUnmapped) {
      mixer.ReadLoudspeaker(loudspeaker_of_output_[output], position_, samples);
    } else {
      std::fill(samples.begin(), samples.end(), 0.0F);
    }
  }
}

}  // namespace zoned::render
