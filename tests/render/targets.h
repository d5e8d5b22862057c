// Runs a test on every instruction set that the machine has.

#ifndef ZONED_TESTS_RENDER_TARGETS_H_
#define ZONED_TESTS_RENDER_TARGETS_H_

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <cstdint>
#include <functional>

namespace zoned::render {

inline void ForEachTarget(const std::function<void()>& test) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    test();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace zoned::render

#endif  // ZONED_TESTS_RENDER_TARGETS_H_
