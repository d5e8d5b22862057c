// Each fuzz target defines Fuzz(), which gives the bytes to a parser and checks what comes of them.

#ifndef ZONED_TESTS_FUZZ_TARGET_H_
#define ZONED_TESTS_FUZZ_TARGET_H_

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "proto/utf8.h"

namespace zoned {

void Fuzz(std::string_view bytes);

inline void Require(bool condition, const char* claim) {
  if (condition) return;
  std::fprintf(stderr, "this does not hold: %s\n", claim);
  std::abort();
}

// A refusal must say something, in text that protobuf can carry.
template <typename Value>
bool Accepted(const absl::StatusOr<Value>& result) {
  const std::string message(result.status().message());
  Require(result.ok() || (!message.empty() && IsUtf8(message)), "an error is text");
  return result.ok();
}

}  // namespace zoned

#endif  // ZONED_TESTS_FUZZ_TARGET_H_
