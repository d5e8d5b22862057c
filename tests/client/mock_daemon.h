// The daemon's gRPC service on a loopback port, with scripted replies. Messages are given and
// recorded in protobuf's text format, so tests need neither gRPC's headers nor the API's.

#ifndef ZONED_TESTS_CLIENT_MOCK_DAEMON_H_
#define ZONED_TESTS_CLIENT_MOCK_DAEMON_H_

#include <chrono>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"

namespace zoned {

class MockDaemon {
 public:
  struct Reply {
    // A call with one answer sends the first, or else an empty message.
    std::vector<std::string> messages;
    absl::Status status;
    // How long the call stays open before its status is sent, unless the client cancels it.
    std::chrono::milliseconds delay{0};
  };

  // Longer than any test waits.
  static constexpr std::chrono::milliseconds kForever = std::chrono::seconds(100);

  // The names of the service's methods.
  static std::vector<std::string> Methods();

  MockDaemon();
  ~MockDaemon();

  std::string address() const;

  // Queues a reply. A method's last reply is repeated.
  void Script(const std::string& method, Reply reply);
  void Answer(const std::string& method, const std::string& message);
  void Refuse(const std::string& method, absl::Status status);

  // Each call so far, such as `DeleteZone id: "a" options { }`. An upload is listed with its id
  // once the client has ended it in the normal way.
  std::vector<std::string> calls() const;

  // The contents of the last such upload, by file name.
  std::map<std::string, std::string> uploaded() const;

 private:
  class Service;

  std::unique_ptr<Service> service_;
};

}  // namespace zoned

#endif  // ZONED_TESTS_CLIENT_MOCK_DAEMON_H_
