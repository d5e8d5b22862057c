// What all commands that change something share: --wait, --dry-run and --expect-revision.

#ifndef ZONED_CLIENT_ZONECTL_CHANGE_H_
#define ZONED_CLIENT_ZONECTL_CHANGE_H_

#include <functional>
#include <string>
#include <vector>

#include "client/client.h"
#include "client/zonectl/command.h"

namespace zoned::zonectl {

// `parameters` followed by those of every change.
std::vector<Parameter> WithChangeParameters(std::vector<Parameter> parameters);

// Sends a request that carries the given options.
using ChangeSender = std::function<absl::StatusOr<v1::Change>(const v1::ChangeOptions&)>;

// Sends a change and prints its warnings.
absl::StatusOr<v1::Change> SendChange(const Arguments& arguments, const ChangeSender& send);

// Waits until the change is audible, if --wait was given.
absl::Status AwaitChange(const client::Client& daemon, const Arguments& arguments,
                         const v1::Change& change);

// Sends a change, waits for it, and prints the outcome.
absl::Status MakeChange(const client::Client& daemon, const Arguments& arguments,
                        const ChangeSender& send);

// The same for a request that is complete but for its options.
template <typename Request>
absl::Status MakeChange(const client::Client& daemon, const Arguments& arguments,
                        absl::StatusOr<v1::Change> (client::Client::*method)(const Request&) const,
                        Request request) {
  return MakeChange(daemon, arguments, [&](const v1::ChangeOptions& options) {
    *request.mutable_options() = options;
    return (daemon.*method)(request);
  });
}

// The same for a request that is made from the stored scene. The options name that scene's
// revision, and `send` is called again if another client got in between, so neither loses a change.
absl::Status MakeChangeFromScene(
    const client::Client& daemon, const Arguments& arguments,
    const std::function<absl::StatusOr<v1::Change>(const v1::Scene&, const v1::ChangeOptions&)>&
        send);

}  // namespace zoned::zonectl

#endif  // ZONED_CLIENT_ZONECTL_CHANGE_H_
