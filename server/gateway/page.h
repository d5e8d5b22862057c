// The web page, which is built into the program.

#ifndef ZONED_SERVER_GATEWAY_PAGE_H_
#define ZONED_SERVER_GATEWAY_PAGE_H_

#include <optional>
#include <span>
#include <string_view>

#include "server/gateway/http.h"

namespace zoned::server {

struct PageFile {
  // Such as "index.html".
  std::string_view name;
  std::string_view content;
};

// cmake/page.cmake generates its definition from client/web.
std::span<const PageFile> PageFiles();

// Nothing if the page has no file at that path.
std::optional<HttpResponse> PageResponse(std::string_view path);

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_PAGE_H_
