// The audio side of one stream: runs a processor, and changes to another by way of silence.

#ifndef ZONED_RENDER_PLAYER_H_
#define ZONED_RENDER_PLAYER_H_

#include <atomic>
#include <chrono>
#include <memory>

#include "render/backend.h"
#include "render/load_meter.h"
#include "render/processor.h"
#include "render/release_pool.h"
#include "render/triple_buffer.h"

namespace zoned::render {

// It starts silent, so even a processor that has played before fades in.
class Player final : public StreamCallback {
 public:
  using Clock = std::chrono::steady_clock;

  // `meter` outlives the player.
  Player(const StreamFormat& format, LoadMeter& meter);

  // --- Control thread: one call at a time.

  // Null is silence.
  void Play(std::shared_ptr<Processor> processor);
  // Releases the processors that have faded out.
  void CollectGarbage();

  // --- Any thread.

  const StreamFormat& format() const { return format_; }
  bool has_called_back() const { return has_called_back_; }
  // The kernel's id of the thread that calls back, or 0.
  int audio_thread() const { return audio_thread_; }
  // Whether the latest callback ended with no processor playing.
  bool silent() const { return silent_; }
  // The heartbeat: when the audio of the latest callback runs out.
  Clock::time_point next_callback_due() const { return next_callback_due_; }

  // --- Audio thread.

  void OnAudio(const AudioBuffers& buffers, bool dropout) override;

 private:
  void Render(const AudioBuffers& buffers);
  // `direction` is 1 to rise and -1 to fall.
  void Fade(const AudioBuffers& buffers, int direction);

  const StreamFormat format_;
  const int fade_frames_;
  LoadMeter& meter_;

  // The control thread's.
  ReleasePool pool_;
  std::shared_ptr<Processor> latest_;

  TripleBuffer<std::shared_ptr<Processor>> wanted_;

  // The audio thread's.
  std::shared_ptr<Processor> playing_;
  // From 0, which is silent, to fade_frames_.
  int fade_position_ = 0;

  std::atomic<bool> has_called_back_ = false;
  std::atomic<int> audio_thread_ = 0;
  std::atomic<bool> silent_ = true;
  std::atomic<Clock::time_point> next_callback_due_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_PLAYER_H_
