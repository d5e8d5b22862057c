#include "server/gateway/connect_format.h"
#include "tests/fuzz/target.h"
#include "zoned/v1/zoned.pb.h"

// The body of an upload, which is a stream.
void zoned::Fuzz(std::string_view bytes) {
  const auto& method =
      *v1::Change::descriptor()->file()->service(0)->FindMethodByName("UploadCalibration");
  for (const char* type : {"application/connect+json", "application/connect+proto"}) {
    const server::ConnectFormat format = *server::ConnectFormat::For(method, type);
    for (std::string body(bytes);;) {
      const size_t size = body.size();
      const auto request = format.TakeRequest(body, /*ended=*/true);
      if (!request.ok() || !*request) break;
      Require(body.size() < size, "a message takes some of the body");
    }
  }
}
