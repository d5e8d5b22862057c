#include "proto/json.h"
#include "proto/text_file.h"
#include "tests/fuzz/target.h"
#include "zoned/v1/scene.pb.h"

void zoned::Fuzz(std::string_view bytes) {
  const auto text = DecodeText(bytes, LegacyText::kRefuse);
  if (!Accepted(text)) return;
  Require(IsUtf8(*text), "decoded text is UTF-8");
  v1::Scene scene;
  if (!ParseJson(*text, scene).ok()) return;
  v1::Scene again;
  Require(ParseJson(ToJson(scene), again).ok(), "what was read can be written and read again");
}
