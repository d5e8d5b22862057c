// One HTTP request and its response, apart from the library that carries them.

#ifndef ZONED_SERVER_GATEWAY_HTTP_H_
#define ZONED_SERVER_GATEWAY_HTTP_H_

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace zoned::server {

// By name, in lower case.
using HttpHeaders = std::map<std::string, std::string>;

struct HttpRequest {
  // Empty if it is absent.
  std::string Header(const std::string& name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? "" : found->second;
  }

  std::string method;
  // Without the query.
  std::string path;
  HttpHeaders headers;
  // The client's numeric address.
  std::string host;
  bool is_tls = false;
  // The name in the client's certificate, which has been verified.
  std::optional<std::string> certificate;
};

struct HttpResponse {
  int status = 200;
  HttpHeaders headers;
  std::string body;
};

// All but Post() are for the server's thread, on which the callbacks run too. One operation is
// under way at a time. If the client goes, its callback is dropped and OnClose()'s is called.
class HttpExchange {
 public:
  virtual ~HttpExchange() = default;

  virtual const HttpRequest& request() const = 0;
  // Adds to whatever response is sent.
  virtual void AddHeader(const std::string& name, const std::string& value) = 0;
  virtual void OnClose(std::function<void()> closed) = 0;

  // Gives the body's next piece, which is empty at its end.
  virtual void Read(std::function<void(std::string_view)> take) = 0;

  // Sends a whole response, and ends the exchange.
  virtual void Respond(HttpResponse response) = 0;
  // Or sends one in pieces: the first call's status and headers, and each call's body. A call
  // without `sent` is the last.
  virtual void Stream(HttpResponse piece, std::function<void()> sent) = 0;

  // Any thread. Runs `task` on the server's thread.
  virtual void Post(std::function<void()> task) = 0;
};

}  // namespace zoned::server

#endif  // ZONED_SERVER_GATEWAY_HTTP_H_
