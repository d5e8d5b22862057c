// A std::vector whose storage suits the widest vector registers.

#ifndef ZONED_DSP_ALIGNED_VECTOR_H_
#define ZONED_DSP_ALIGNED_VECTOR_H_

#include <cstddef>
#include <new>
#include <vector>

namespace zoned::dsp {

inline constexpr std::size_t kAlignmentBytes = 64;

template <typename T>
struct AlignedAllocator {
  using value_type = T;

  AlignedAllocator() = default;
  template <typename U>
  explicit AlignedAllocator(const AlignedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t(kAlignmentBytes)));
  }
  void deallocate(T* memory, std::size_t /*count*/) {
    ::operator delete(memory, std::align_val_t(kAlignmentBytes));
  }
  bool operator==(const AlignedAllocator&) const = default;
};

template <typename T>
using AlignedVector = std::vector<T, AlignedAllocator<T>>;

}  // namespace zoned::dsp

#endif  // ZONED_DSP_ALIGNED_VECTOR_H_
