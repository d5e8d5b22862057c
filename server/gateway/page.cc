#include "server/gateway/page.h"

#include <algorithm>
#include <string>

namespace zoned::server {
namespace {

const char* TypeOf(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  return name.ends_with(".svg") ? "image/svg+xml" : "text/plain; charset=utf-8";
}

}  // namespace

std::optional<HttpResponse> PageResponse(std::string_view path) {
  if (!path.starts_with('/')) return std::nullopt;
  const std::span<const PageFile> files = PageFiles();
  const auto file =
      std::ranges::find(files, path == "/" ? "index.html" : path.substr(1), &PageFile::name);
  if (file == files.end()) return std::nullopt;
  // Nothing from elsewhere runs in the page, and no other page can frame it to steer a click.
  return HttpResponse{200,
                      {{"content-type", TypeOf(file->name)},
                       {"content-security-policy",
                        "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; "
                        "form-action 'none'; frame-ancestors 'none'"}},
                      std::string(file->content)};
}

}  // namespace zoned::server
