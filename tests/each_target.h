// Runs a test on every instruction set that this machine has.

#ifndef ZONED_TESTS_EACH_TARGET_H_
#define ZONED_TESTS_EACH_TARGET_H_

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>

#include "hwy/targets.h"

namespace zoned {

inline void ForEachTarget(const std::function<void()>& test) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    test();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace zoned

#endif  // ZONED_TESTS_EACH_TARGET_H_
