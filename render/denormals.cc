#include "render/denormals.h"

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace zoned::render {
namespace {

#if defined(__SSE2__)
// MXCSR's flush-to-zero and denormals-are-zero.
constexpr uint64_t kFlushBits = 0x8040;
uint64_t Mode() { return _mm_getcsr(); }
void SetMode(uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
// FPCR's flush-to-zero.
constexpr uint64_t kFlushBits = uint64_t{1} << 24;
uint64_t Mode() {
  uint64_t mode = 0;
  asm volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}
void SetMode(uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#else
constexpr uint64_t kFlushBits = 0;
uint64_t Mode() { return 0; }
void SetMode(uint64_t /*mode*/) {}
#endif

}  // namespace

ScopedFlushDenormals::ScopedFlushDenormals() : saved_mode_(Mode()) {
  SetMode(saved_mode_ | kFlushBits);
}

ScopedFlushDenormals::~ScopedFlushDenormals() { SetMode(saved_mode_); }

}  // namespace zoned::render
