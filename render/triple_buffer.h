// Passes the latest value from one thread to another. Neither ever waits.

#ifndef ZONED_RENDER_TRIPLE_BUFFER_H_
#define ZONED_RENDER_TRIPLE_BUFFER_H_

#include <array>
#include <atomic>

namespace zoned::render {

template <typename T>
class TripleBuffer {
 public:
  // --- Control thread. All copying and destroying of values happens here.

  void Publish(const T& value) {
    values_[back_] = value;
    back_ = middle_.exchange(back_ | kFresh, std::memory_order_acq_rel) & ~kFresh;
    // Lets go of whatever the value that came back refers to.
    values_[back_] = value;
  }

  // --- Audio thread.

  // Moves front() on to the latest value, and tells whether there was a newer one.
  bool Take() {
    if ((middle_.load(std::memory_order_relaxed) & kFresh) == 0) return false;
    front_ = middle_.exchange(front_, std::memory_order_acq_rel) & ~kFresh;
    return true;
  }

  const T& front() const { return values_[front_]; }

 private:
  static constexpr int kFresh = 4;

  std::array<T, 3> values_{};
  int back_ = 0;
  std::atomic<int> middle_ = 1;
  int front_ = 2;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_TRIPLE_BUFFER_H_
