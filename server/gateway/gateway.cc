#include "server/gateway/gateway.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/field_checks.h"
#include "server/gateway/page.h"

namespace zoned::server {
namespace {

// A fault in the use of HTTP itself, which has a status of its own.
HttpResponse Refusal(int http_status, const std::string& message, HttpHeaders headers = {}) {
  HttpResponse response = ErrorResponse(absl::UnimplementedError(message));
  response.status = http_status;
  response.headers.merge(headers);
  return response;
}

// A browser asks this before it lets a page of another origin call.
HttpResponse Preflight() {
  return {
      204,
      {{"access-control-allow-methods", "POST"},
       {"access-control-allow-headers",
        "authorization, content-type, connect-protocol-version, connect-timeout-ms, x-user-agent"},
       {"access-control-max-age", "600"}}};
}

}  // namespace

Gateway::Gateway(std::unique_ptr<HttpServer> http, Origins origins,
                 const google::protobuf::ServiceDescriptor& service,
                 std::shared_ptr<grpc::Channel> channel, Pages pages)
    : origins_(std::move(origins)),
      pages_(std::move(pages)),
      service_(service),
      relay_(std::move(channel)),
      http_(std::move(http)) {
  http_->Start([this](const std::shared_ptr<HttpExchange>& exchange) { Route(exchange); });
}

Gateway::~Gateway() {
  http_->Stop();
  relay_.Stop();
}

void Gateway::Route(const std::shared_ptr<HttpExchange>& exchange) {
  const HttpRequest& request = exchange->request();
  exchange->AddHeader("x-content-type-options", "nosniff");
  exchange->AddHeader("cache-control", "no-store");
  if (const absl::Status status = origins_.Check(request); !status.ok())
    return exchange->Respond(ErrorResponse(status));
  if (request.headers.contains("origin"))
    exchange->AddHeader("access-control-allow-origin", request.Header("origin"));
  if (request.method == "OPTIONS") return exchange->Respond(Preflight());

  if (request.method == "GET" || request.method == "HEAD") {
    if (pages_.contains(request.path)) return exchange->Respond(pages_.at(request.path)(request));
    if (std::optional<HttpResponse> file = PageResponse(request.path))
      return exchange->Respond(*std::move(file));
  }
  const std::string prefix = absl::StrCat("/", service_.full_name(), "/");
  const google::protobuf::MethodDescriptor* method =
      request.path.starts_with(prefix)
          ? service_.FindMethodByName(request.path.substr(prefix.size()))
          : nullptr;
  if (method == nullptr) {
    return exchange->Respond(
        Refusal(404, absl::StrCat("there is no call at ", Quoted(request.path), "; POST to ",
                                  prefix, "NAME, such as ", prefix, service_.method(0)->name())));
  }
  if (request.method != "POST")
    return exchange->Respond(Refusal(405, "a call must be a POST", {{"allow", "POST, OPTIONS"}}));
  const std::optional<ConnectFormat> format =
      ConnectFormat::For(*method, request.Header("content-type"));
  if (!format) {
    const std::string types = ConnectFormat::ContentTypes(*method);
    return exchange->Respond(Refusal(
        415, absl::StrCat("the Content-Type of ", method->name(), " must be one of ", types),
        {{"accept-post", types}}));
  }
  relay_.Start(exchange, *method, *format);
}

}  // namespace zoned::server
