// Waits for what another thread is to bring about.

#ifndef ZONED_TESTS_RENDER_EVENTUALLY_H_
#define ZONED_TESTS_RENDER_EVENTUALLY_H_

#include <chrono>
#include <functional>
#include <thread>

namespace zoned::render {

// The deadline is only there to end a test that has failed.
inline bool Eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return true;
}

}  // namespace zoned::render

#endif  // ZONED_TESTS_RENDER_EVENTUALLY_H_
