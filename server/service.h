// The handlers of the service zoned.v1.Zoned.

#ifndef ZONED_SERVER_SERVICE_H_
#define ZONED_SERVER_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <future>
#include <memory>

#include "server/daemon.h"

namespace zoned::server {

// Calls wait for `daemon`, and are UNAVAILABLE if it turns out to be null.
std::unique_ptr<grpc::Service> MakeService(std::shared_future<Daemon*> daemon);

}  // namespace zoned::server

#endif  // ZONED_SERVER_SERVICE_H_
