// A std::vector whose storage suits the widest vector registers.

#ifndef ZONED_DSP_ALIGNED_VECTOR_H_
#define ZONED_DSP_ALIGNED_VECTOR_H_

#include <cstddef>
#include <vector>

namespace zoned::dsp {

inline constexpr std::size_t kAlignmentBytes = 64;

void* AllocateAligned(std::size_t bytes);
void FreeAligned(void* memory, std::size_t bytes);

template <typename T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <typename U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(AllocateAligned(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) { FreeAligned(memory, count * sizeof(T)); }
  bool operator==(const AlignedAllocator&) const = default;
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

}  // namespace zoned::dsp

#endif  // ZONED_DSP_ALIGNED_VECTOR_H_
