#include "dsp/aligned_vector.h"

#include <sys/mman.h>

#include <new>

namespace zoned::dsp {
namespace {

constexpr std::size_t kHugePageBytes = std::size_t{2} << 20;

bool IsLarge(std::size_t bytes) { return bytes >= kHugePageBytes / 4 * 3; }

std::align_val_t AlignmentFor(std::size_t bytes) {
  return static_cast<std::align_val_t>(IsLarge(bytes) ? kHugePageBytes : kAlignmentBytes);
}

}  // namespace

void* AllocateAligned(std::size_t bytes) {
  if (!IsLarge(bytes)) return ::operator new(bytes, AlignmentFor(bytes));
  // A design streams through tens of megabytes, and with small pages a quarter of its time goes to
  // faults and address translation. The kernel may ignore the advice.
  const std::size_t whole = (bytes + kHugePageBytes - 1) / kHugePageBytes * kHugePageBytes;
  void* memory = ::operator new(whole, AlignmentFor(bytes));
  madvise(memory, whole, MADV_HUGEPAGE);
  return memory;
}

void FreeAligned(void* memory, std::size_t bytes) {
  ::operator delete(memory, AlignmentFor(bytes));
}

}  // namespace zoned::dsp
