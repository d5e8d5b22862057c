#include "server/osc/messages.h"
#include "tests/fuzz/target.h"

void zoned::Fuzz(std::string_view bytes) {
  const auto calls = server::ParseOsc(bytes);
  if (!Accepted(calls)) return;
  for (const server::OscCall& call : *calls) Require(call.request != nullptr, "each is a request");
}
