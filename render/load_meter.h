// Times a stream's callbacks. It is written by the audio thread and read by any other.

#ifndef ZONED_RENDER_LOAD_METER_H_
#define ZONED_RENDER_LOAD_METER_H_

#include <algorithm>
#include <atomic>
#include <cstdint>

namespace zoned::render {

// The figures are those of OutputStatus.
class LoadMeter {
 public:
  // --- Audio thread.

  void CountDropout() { ++dropouts_; }

  void CountCallback(int frames, double audio_seconds, double busy_seconds) {
    const double load = busy_seconds / audio_seconds;
    // Until there is a second of history, the mean is over what there is.
    averaged_seconds_ = std::min(averaged_seconds_ + audio_seconds, kAverageSeconds);
    const double step = std::min(1.0, audio_seconds / averaged_seconds_);
    mean_load_ = mean_load_ + step * (load - mean_load_);
    peak_load_ = std::max(load, peak_load_ / (1 + audio_seconds / kPeakFallSeconds));
    if (load > 1) ++overloads_;
    frames_ += frames;
  }

  // --- Any thread.

  double mean_load() const { return mean_load_; }
  double peak_load() const { return peak_load_; }
  uint64_t dropouts() const { return dropouts_; }
  uint64_t overloads() const { return overloads_; }
  uint64_t frames() const { return frames_; }

 private:
  static constexpr double kAverageSeconds = 1;
  static constexpr double kPeakFallSeconds = 3;

  double averaged_seconds_ = 0;
  std::atomic<double> mean_load_ = 0;
  std::atomic<double> peak_load_ = 0;
  std::atomic<uint64_t> dropouts_ = 0;
  std::atomic<uint64_t> overloads_ = 0;
  std::atomic<uint64_t> frames_ = 0;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_LOAD_METER_H_
