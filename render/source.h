// The mono signal that feeds a program, and the sources that replay audio from elsewhere.
// Synthesised sources are in generators.h.

#ifndef ZONED_RENDER_SOURCE_H_
#define ZONED_RENDER_SOURCE_H_

#include <memory>
#include <span>

#include "dsp/signal.h"

namespace zoned::render {

// A source holds a position, so it serves one slot of one engine. All are cheap to make.
class Source {
 public:
  virtual ~Source() = default;

  // Any thread. How many device inputs must be open for this source.
  virtual int inputs_needed() const { return 0; }

  // Audio thread. Fills `samples` with what comes next. `inputs` holds as many frames of the
  // device's inputs. Must not allocate, free, lock, log or wait.
  virtual void Read(const dsp::Signal& inputs, std::span<float> samples) = 0;
};

// Plays a device input. `channel` counts from 0.
std::unique_ptr<Source> MakeInputSource(int channel);

// Play the first channel of `clip`, which is at the engine's rate (see clip.h): for ever, or once
// and then silence.
std::unique_ptr<Source> MakeLoopSource(std::shared_ptr<const dsp::Signal> clip);
std::unique_ptr<Source> MakeOneShotSource(std::shared_ptr<const dsp::Signal> clip);

}  // namespace zoned::render

#endif  // ZONED_RENDER_SOURCE_H_
