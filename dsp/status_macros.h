// Early returns for absl::Status, which this version of Abseil does not ship.

#ifndef ZONED_DSP_STATUS_MACROS_H_
#define ZONED_DSP_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define RETURN_IF_ERROR(expression)                                         \
  do {                                                                      \
    if (absl::Status failure = (expression); !failure.ok()) return failure; \
  } while (false)

// ASSIGN_OR_RETURN(const int count, CountFrames(file));
#define ASSIGN_OR_RETURN(target, expression) \
  ZONED_ASSIGN_OR_RETURN(ZONED_JOIN(result_on_line_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declarations and names.
#define ZONED_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                              \
  if (!result.ok()) return result.status();                \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define ZONED_JOIN(left, right) ZONED_JOIN_EXPANDED(left, right)
#define ZONED_JOIN_EXPANDED(left, right) left##right

#endif  // ZONED_DSP_STATUS_MACROS_H_
