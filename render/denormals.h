// Treats denormal numbers as zero, as they can make a fading signal many times slower to process.

#ifndef ZONED_RENDER_DENORMALS_H_
#define ZONED_RENDER_DENORMALS_H_

#include <cstdint>

namespace zoned::render {

// Holds on the calling thread until destroyed, on x86 and 64-bit Arm.
class ScopedFlushDenormals {
 public:
  ScopedFlushDenormals();
  ~ScopedFlushDenormals();
  ScopedFlushDenormals(const ScopedFlushDenormals&) = delete;
  ScopedFlushDenormals& operator=(const ScopedFlushDenormals&) = delete;

 private:
  uint64_t saved_mode_;
};

}  // namespace zoned::render

#endif  // ZONED_RENDER_DENORMALS_H_
